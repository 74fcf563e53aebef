"""The local model's arithmetic. It blocks, and it needs the `docs` extra."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import ctranslate2  # type: ignore[import-untyped]
import numpy as np
from sentencepiece import SentencePieceProcessor

from services.docs.embeddings.embedder import Vector

# The model was trained on 128 tokens, two of which mark the start and the end.
_WINDOW = 126
_MOST_WINDOWS = 8
_START, _END, _UNKNOWN = 0, 2, 3


class Encoder:
    def __init__(self, folder: Path, tokenizer: str) -> None:
        self._tokenizer = SentencePieceProcessor(model_file=str(folder / tokenizer))
        # Two workers over one copy of the weights: one is free for queries while chunks fill the
        # other.
        threads = max(1, min(4, (os.cpu_count() or 1) // 2))
        self._model = ctranslate2.Encoder(str(folder), inter_threads=2, intra_threads=threads)

    def encode(self, text: str) -> Vector:
        """The mean over the tokens, as sentence-transformers pools.

        That library drops what follows the first window. Here a long text is read in even windows,
        so that its end counts too.
        """
        tokens = self._tokens(text)[: _WINDOW * _MOST_WINDOWS]
        windows = np.array_split(tokens, max(1, -(-len(tokens) // _WINDOW)))
        states = np.concatenate([self._states(window.tolist()) for window in windows])
        vector: Vector = states.mean(axis=0).tolist()
        return vector

    def _tokens(self, text: str) -> list[int]:
        # XLM-R numbers SentencePiece's pieces from one higher, and has its own id for the unknown.
        return [piece + 1 if piece else _UNKNOWN for piece in self._tokenizer.encode(text)]

    def _states(self, tokens: Sequence[int]) -> Any:
        output = self._model.forward_batch([[_START, *tokens, _END]])
        return np.array(output.last_hidden_state)[0]
