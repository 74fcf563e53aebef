import tomllib
from importlib.resources import files

_REASONS: dict[str, str] = tomllib.loads((files(__package__) / "failures.toml").read_text("utf-8"))


def reason_for(code: str, cause: object = "") -> str:
    return _REASONS[code].format(cause=cause)
