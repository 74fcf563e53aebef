"""Which model servers a question's text may be sent to."""

from collections.abc import Mapping

from shared.errors import InvalidField
from shared.llm import Endpoint, Model
from shared.settings import SettingsError

AUTO = "auto"
DEFAULT = "mac-mini-default"
# The app offers these whether or not this server has them.
_OF_THE_APP = ("qwen-macbook", "gemma-macmini", DEFAULT, "claude-cloud")


class Backends:
    def __init__(self, named: Mapping[str, Endpoint], default: Endpoint | None) -> None:
        if AUTO in named:
            raise SettingsError(f"DOCS_LLM_BACKENDS: '{AUTO}' cannot be a backend's name")
        endpoints = {DEFAULT: default, **named} if default and DEFAULT not in named else named
        self.models = {name: Model(endpoint) for name, endpoint in endpoints.items()}

    def chosen(self, name: str) -> dict[str, Model]:
        """Those to try, in order. Only `auto` gives more than one."""
        if name == AUTO:
            return self.models
        if name in self.models:
            return {name: self.models[name]}
        if name in _OF_THE_APP:
            return {}
        known = dict.fromkeys([*_OF_THE_APP, *self.models, AUTO])
        raise InvalidField("backend", f"must be one of {', '.join(known)}")
