"""The published models that run in this process."""

from typing import Literal, NamedTuple

TOKENIZER = "sentencepiece.bpe.model"
DIMENSIONS = 384


class Published(NamedTuple):
    # Names the folder and the stored vectors. Change it with anything that changes the figures.
    name: str
    repository: str
    revision: str
    # The tokens that it was trained to read at once.
    window: int
    pooling: Literal["mean", "first"]
    # All its vectors lean one way, which has to be taken out.
    leans: bool = False


# Trained on translations: good across languages, and weak at finding a question's answer.
MINILM = Published(
    "multilingual-minilm-l12-v2-int8",
    "sentence-transformers/paraphrase-multilingual-MiniLM-L12-v2",
    "e8f8c211226b894fcb81acc59f3b34ba3efd5f42",
    window=128,
    pooling="mean",
)
# Trained on questions and answers, Korean among them: the other way round.
GRANITE = Published(
    "granite-107m-multilingual-int8",
    "ibm-granite/granite-embedding-107m-multilingual",
    "d6cffd338414d6a1c1f5decfad5fec62eebc90d5",
    window=512,
    pooling="first",
    leans=True,
)
MODELS = {model.name: model for model in (MINILM, GRANITE)}
