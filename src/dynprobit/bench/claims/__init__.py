"""The five texts' checkable claims, each judged by a stated rule."""
