"""The config as typed settings: its sections, and loading a user's over the defaults.

- `fields`: the types of values.
- `sections`: the entries of each section.
- `factors`: what a sweep can vary.
- `variants`: a method at each value of its options.
- `loading`: the user's config laid over the defaults.
- `errors`: messages that name the key at fault.
- `unheeded`: warnings about settings that would have no effect.
"""
