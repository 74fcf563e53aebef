"""One module a format, each with `read(source) -> Conversion`. Only the child imports them."""
