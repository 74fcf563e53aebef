"""What a cosine similarity says, which differs from model to model."""

from typing import NamedTuple


class Scale(NamedTuple):
    # Hybrid search takes no notice of a chunk less like the query than this.
    unrelated: float
    # What makes a chunk relevant. The more chunks, the better the best matches by chance, so each
    # is given for one chunk and for a thousand or more. Two texts of one language are alike for
    # that alone, and could have matched by their words.
    enough: tuple[float, float]
    enough_in_translation: tuple[float, float]
    # Against the score of words, when they match nothing, match well, and single a chunk out.
    weights: tuple[float, float, float]


# Fitted to MiniLM, and also taken for a server's model.
USUAL = Scale(0.15, (0.5, 0.66), (0.28, 0.46), (1.4, 0.5, 0.5))
PAIRED = Scale(0.08, (0.36, 0.58), (0.13, 0.36), (2.0, 1.0, 0.3))
