"""A local model's arithmetic. It blocks, and it needs the `docs` extra."""

import os
from collections.abc import Sequence
from importlib.resources import files
from pathlib import Path
from typing import Any

import ctranslate2  # type: ignore[import-untyped]
import numpy as np
from sentencepiece import SentencePieceProcessor

from services.docs.embeddings.embedder import Vector
from services.docs.embeddings.models import TOKENIZER, Published

_MOST_TOKENS = 1008
_START, _END, _UNKNOWN = 0, 2, 3
# Model-written texts on no one subject. Their mean is the way that a model leans, so a change to
# them needs a new name for that model.
_ORDINARY = (files(__package__) / "ordinary.txt").read_text("utf-8").splitlines()


class Encoder:
    def __init__(self, folder: Path, published: Published) -> None:
        self._published = published
        self._tokenizer = SentencePieceProcessor(model_file=str(folder / TOKENIZER))
        # Two workers over one copy of the weights: one is free for queries while chunks fill the
        # other.
        threads = max(1, min(4, (os.cpu_count() or 1) // 2))
        self._model = ctranslate2.Encoder(str(folder), inter_threads=2, intra_threads=threads)
        # Left in, it makes any two texts alike, and their signs tell little about them.
        self._lean = np.mean([*map(self._pooled, _ORDINARY)], axis=0) if published.leans else 0

    def encode(self, text: str) -> Vector:
        vector: Vector = (self._pooled(text) - self._lean).tolist()
        return vector

    def _pooled(self, text: str) -> Any:
        """As sentence-transformers pools, at length 1.

        That library drops what follows the first window. Here a long text is read in even windows,
        so that its end counts too.
        """
        tokens, room = self._tokens(text)[:_MOST_TOKENS], self._published.window - 2
        windows = np.array_split(tokens, max(1, -(-len(tokens) // room)))
        pooled = slice(1 if self._published.pooling == "first" else None)
        mean = np.concatenate([self._states(each.tolist())[pooled] for each in windows]).mean(
            axis=0
        )
        return mean / np.linalg.norm(mean)

    def _tokens(self, text: str) -> list[int]:
        # XLM-R numbers SentencePiece's pieces from one higher, and has its own id for the unknown.
        return [piece + 1 if piece else _UNKNOWN for piece in self._tokenizer.encode(text)]

    def _states(self, tokens: Sequence[int]) -> Any:
        output = self._model.forward_batch([[_START, *tokens, _END]])
        return np.array(output.last_hidden_state)[0]
