"""Downloads a local model and converts it to CTranslate2 in int8, without PyTorch.

It runs as a child process, so the service never holds the 470 MB of weights. The only argument is
the folder to make, named as the model is. On failure, the cause is on standard output.
"""

import fcntl
import json
import os
import shutil
import sys
import threading
from pathlib import Path
from typing import Any

import ml_dtypes  # noqa: F401  (teaches NumPy the bfloat16 of Granite's weights)
import numpy as np
from ctranslate2 import specs  # type: ignore[import-untyped]
from huggingface_hub import hf_hub_download
from safetensors import safe_open

from services.docs.embeddings.models import MODELS, TOKENIZER, Published

_SOURCES = ("config.json", TOKENIZER, "model.safetensors")
_ROWS_AT_ONCE = 8192


class DownloadFailed(Exception):
    pass


def build(folder: Path) -> None:
    """`folder` appears whole or not at all. A second builder waits, and then finds it there."""
    folder.parent.mkdir(parents=True, exist_ok=True)
    with folder.with_name(f"{folder.name}.lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if folder.exists():
            return
        config, tokenizer, weights = (_download(MODELS[folder.name], name) for name in _SOURCES)
        draft = folder.with_name(f"{folder.name}.draft")
        shutil.rmtree(draft, ignore_errors=True)  # left by a builder that was killed
        draft.mkdir()
        _encoder(json.loads(config.read_bytes()), _Weights(weights)).save(str(draft))
        shutil.copyfile(tokenizer, draft / TOKENIZER)
        for path in draft.iterdir():
            with path.open("rb") as file:
                os.fsync(file.fileno())
        draft.rename(folder)


def _download(model: Published, name: str) -> Path:
    try:
        return Path(hf_hub_download(model.repository, name, revision=model.revision))
    except Exception as error:
        raise DownloadFailed(type(error).__name__) from error


class _Weights:
    """Copies BERT's tensors, by name, into the parts of a CTranslate2 model."""

    def __init__(self, path: Path) -> None:
        self._path = path

    def read(self, name: str) -> Any:
        # Opened each time: pages of a mapping that stays open count against a memory limit.
        with safe_open(self._path, "numpy") as file:
            return file.get_tensor(name).astype(np.float32)

    def embedding(self, part: Any, name: str, rows: int) -> None:
        blocks = []
        for start in range(0, rows, _ROWS_AT_ONCE):
            with safe_open(self._path, "numpy") as file:
                block = file.get_slice(f"{name}.weight")[start : min(rows, start + _ROWS_AT_ONCE)]
            blocks.append(_in_int8(block.astype(np.float32)))
        part.weight, part.weight_scale = map(np.concatenate, zip(*blocks, strict=True))

    def linear(self, part: Any, *names: str) -> None:
        weight = np.concatenate([self.read(f"{name}.weight") for name in names])
        part.weight, part.weight_scale = _in_int8(weight)
        part.bias = np.concatenate([self.read(f"{name}.bias") for name in names])

    def norm(self, part: Any, name: str) -> None:
        part.gamma, part.beta = self.read(f"{name}.weight"), self.read(f"{name}.bias")


def _in_int8(matrix: Any) -> tuple[Any, Any]:
    """CTranslate2's scheme, a scale per row. Its own code copies the whole vocabulary thrice."""
    largest = np.abs(matrix).max(axis=1)
    scale = 127 / np.where(largest == 0, 127, largest)
    return np.rint(matrix * scale[:, None]).astype(np.int8), scale


def _encoder(config: dict[str, Any], weights: _Weights) -> Any:
    encoder = specs.TransformerEncoderSpec(
        config["num_hidden_layers"],
        config["num_attention_heads"],
        pre_norm=False,
        activation=specs.Activation.GELU,
        layernorm_embedding=True,
    )
    encoder.scale_embeddings = False
    weights.embedding(encoder.embeddings[0], "embeddings.word_embeddings", config["vocab_size"])
    # RoBERTa counts positions from after the id of its padding.
    first = config["pad_token_id"] + 1 if config["model_type"] == "xlm-roberta" else 0
    # Every token is of type 0, so that type's vector can be added to the positions beforehand.
    encoder.position_encodings.encodings = (
        weights.read("embeddings.position_embeddings.weight")[first:]
        + weights.read("embeddings.token_type_embeddings.weight")[0]
    )
    weights.norm(encoder.layernorm_embedding, "embeddings.LayerNorm")
    for number, layer in enumerate(encoder.layer):
        at, attention = f"encoder.layer.{number}", layer.self_attention
        fused = (f"{at}.attention.self.{name}" for name in ("query", "key", "value"))
        weights.linear(attention.linear[0], *fused)
        weights.linear(attention.linear[1], f"{at}.attention.output.dense")
        weights.norm(attention.layer_norm, f"{at}.attention.output.LayerNorm")
        weights.linear(layer.ffn.linear_0, f"{at}.intermediate.dense")
        weights.linear(layer.ffn.linear_1, f"{at}.output.dense")
        weights.norm(layer.ffn.layer_norm, f"{at}.output.LayerNorm")
    model = specs.TransformerEncoderModelSpec(encoder)
    # The model is given token ids, so the tokens need no real names.
    model.register_vocabulary([str(number) for number in range(config["vocab_size"])])
    model.config.unk_token = "3"
    model.config.layer_norm_epsilon = config["layer_norm_eps"]
    model.validate()
    model.optimize()
    return model


def _end_with_parent() -> None:
    """The service holds our standard input open, so even its `kill -9` ends the download."""
    os.read(0, 1)
    os._exit(1)


if __name__ == "__main__":
    threading.Thread(target=_end_with_parent, daemon=True).start()
    try:
        build(Path(sys.argv[1]))
    except DownloadFailed as error:
        print(f"could not be downloaded from Hugging Face ({error})")
        sys.exit(1)
    except OSError as error:
        print(f"could not be saved in DOCS_MODEL_DIR ({error.strerror})")
        sys.exit(1)
