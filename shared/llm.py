"""One client for any OpenAI-compatible server: Ollama, vLLM or a hosted model."""

import asyncio
import re
from collections.abc import Mapping
from http import HTTPStatus
from typing import Any, Self, TypeVar

import httpx
import msgspec
from prometheus_client import Counter

from shared.errors import Refusal
from shared.outgoing import TracedClient
from shared.settings import HttpUrl, Seconds, SettingsError
from shared.storage import SigningSettings
from shared.wire import decode

StructT = TypeVar("StructT", bound=msgspec.Struct)

MAX_ANSWER_BYTES = 16_000_000
PAUSES = (0.2, 0.4, 0.8)

_CALLS = Counter("llm_calls", "Calls to a model server, with their retries", ["outcome"])
_THINKING = re.compile(r"\A\s*<think>.*?(</think>|\Z)", re.DOTALL)


class ModelFailed(Exception):
    """The server refused or failed. No message here quotes a prompt or an answer."""

    outcome = "error"
    status: int | None = None  # the server's, if it answered


class ModelUnreachable(ModelFailed):
    outcome = "unreachable"


class ModelTooSlow(ModelFailed):
    outcome = "timeout"


class ModelUnreadable(ModelFailed):
    outcome = "unreadable"


class Endpoint(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """`base_url` ends where the OpenAI paths begin, usually in `/v1`."""

    base_url: HttpUrl
    model: str
    api_key: str | None = None
    timeout: Seconds = 30


def endpoint_of(
    prefix: str, base_url: str | None, model: str | None, api_key: str | None, timeout: float
) -> Endpoint | None:
    """From the variables `<prefix>_BASE_URL` and `<prefix>_MODEL`, which go together."""
    if not base_url and not model:
        return None
    if not base_url or not model:
        raise SettingsError(f"{prefix}_BASE_URL and {prefix}_MODEL must be set together")
    return Endpoint(base_url, model, api_key, timeout)


class ModelSettings(SigningSettings, frozen=True, kw_only=True):
    """What a service with a language model takes besides."""

    llm_base_url: HttpUrl | None = msgspec.field(default=None, name="LLM_BASE_URL")
    llm_model: str | None = msgspec.field(default=None, name="LLM_MODEL")
    llm_api_key: str | None = msgspec.field(default=None, name="LLM_API_KEY")
    llm_timeout: Seconds = msgspec.field(default=30, name="LLM_TIMEOUT")

    def __post_init__(self) -> None:
        super().__post_init__()
        self.llm()

    def llm(self) -> Endpoint | None:
        return endpoint_of(
            "LLM", self.llm_base_url, self.llm_model, self.llm_api_key, self.llm_timeout
        )


class _Message(msgspec.Struct):
    content: str | None = None


class _Choice(msgspec.Struct):
    message: _Message
    finish_reason: str | None = None


class _Completion(msgspec.Struct):
    choices: list[_Choice]


def quoted(data: object) -> str:
    """Users' text for a prompt: as JSON, in which it cannot end its own quotation."""
    return msgspec.json.encode(data).decode().replace("<", "\\u003c")


class Model:
    def __init__(self, endpoint: Endpoint) -> None:
        self.name = endpoint.model
        self._timeout = endpoint.timeout
        self._http = TracedClient(
            "model",
            base_url=endpoint.base_url,
            headers={"Authorization": f"Bearer {endpoint.api_key}"} if endpoint.api_key else None,
            timeout=httpx.Timeout(None, connect=3),
        )

    async def __aenter__(self) -> Self:
        return self

    async def __aexit__(self, *_: object) -> None:
        await self._http.aclose()

    async def text(self, instructions: str, prompt: str, *, max_tokens: int) -> str:
        """A whole answer. One that is empty or was cut off at `max_tokens` is unreadable."""
        return await self._complete(instructions, prompt, {"max_tokens": max_tokens})

    async def structured(
        self, shape: type[StructT], instructions: str, prompt: str, *, max_tokens: int
    ) -> StructT:
        """An answer in JSON, whose shape the instructions must describe."""
        options = {"max_tokens": max_tokens, "response_format": {"type": "json_object"}}
        text = await self._complete(instructions, prompt, options)
        try:
            # Models like to wrap it in a code fence or a polite sentence.
            return decode(text[max(0, text.find("{")) : text.rfind("}") + 1].encode(), shape)
        except Refusal as refusal:
            raise ModelUnreadable(f"the answer is not a {shape.__name__}") from refusal

    async def post(self, path: str, shape: type[StructT], **request: Any) -> StructT:
        """Any route of the server, with the retries and the time limit of a completion."""
        try:
            answer = await self._post_in_time(path, shape, request)
        except ModelFailed as failure:
            _CALLS.labels(failure.outcome).inc()
            raise
        _CALLS.labels("ok").inc()
        return answer

    async def _complete(self, instructions: str, prompt: str, options: Mapping[str, object]) -> str:
        messages = [
            {"role": "system", "content": instructions},
            {"role": "user", "content": prompt},
        ]
        body = {"model": self.name, "messages": messages, **options}
        choices = (await self.post("chat/completions", _Completion, json=body)).choices
        if choices and choices[0].finish_reason == "length":
            raise ModelUnreadable("the answer was cut off")
        if not choices or not (text := _THINKING.sub("", choices[0].message.content or "").strip()):
            raise ModelUnreadable("the answer is empty")
        return text

    async def _post_in_time(self, path: str, shape: type[StructT], request: Any) -> StructT:
        try:
            async with asyncio.timeout(self._timeout):
                return decode(await self._post_patiently(path, request), shape)
        except TimeoutError:
            raise ModelTooSlow(f"no answer in {self._timeout:g} seconds") from None
        except Refusal as refusal:
            raise ModelUnreadable("the answer is not in OpenAI's format") from refusal

    async def _post_patiently(self, path: str, request: Any) -> bytes:
        pauses = iter(PAUSES)
        while True:
            asked_pause = 0.0
            try:
                answer = await self._http.send(
                    self._http.build_request("POST", path, **request), stream=True
                )
                body = await _read(answer)
            except httpx.HTTPError as error:
                failure: ModelFailed = ModelUnreachable(type(error).__name__)
            else:
                if answer.is_success:
                    return body
                failure = ModelFailed(f"the server answered {answer.status_code}")
                failure.status = answer.status_code
                if (
                    not answer.is_server_error
                    and answer.status_code != HTTPStatus.TOO_MANY_REQUESTS
                ):
                    raise failure
                retry_after = answer.headers.get("Retry-After", "")
                asked_pause = float(retry_after) if retry_after.isdecimal() else 0
            if (pause := next(pauses, None)) is None or asked_pause >= self._timeout:
                raise failure
            await asyncio.sleep(max(pause, asked_pause))


async def _read(answer: httpx.Response) -> bytes:
    body = bytearray()
    try:
        async for chunk in answer.aiter_bytes():
            body += chunk
            if len(body) > MAX_ANSWER_BYTES:
                raise ModelUnreadable(f"the answer is larger than {MAX_ANSWER_BYTES} bytes")
    finally:
        await answer.aclose()
    return bytes(body)
