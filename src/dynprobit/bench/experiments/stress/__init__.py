"""Filters and smoothers on harder series than the papers', where the ranking may change."""
