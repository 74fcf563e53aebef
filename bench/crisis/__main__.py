"""Trains the crisis check's classifier on the messages in this folder, and saves its weights.

The check's figures are of other messages: see tests/services/ledger/consult/test_crisis.py.
"""

import json
from pathlib import Path

from sklearn.feature_extraction.text import CountVectorizer  # type: ignore[import-not-found]
from sklearn.linear_model import LogisticRegression  # type: ignore[import-not-found]

from services.ledger.consult.classifier import features
from services.ledger.consult.crisis import without_idioms

FOLDER = Path(__file__).parent
WEIGHTS = FOLDER.parents[1] / "services/ledger/consult/data/crisis_weights.json"
# Nine weights in ten are smaller, and together they decide next to nothing.
LEAST_WEIGHT = 1.1


def main() -> None:
    lines = [line for path in sorted(FOLDER.glob("*.txt")) for line in _lines(path)]
    messages = [features(without_idioms(line[2:])) for line in lines]
    scales = [[max(1, len(each)) ** -0.5] for each in messages]
    counter = CountVectorizer(analyzer=sorted, min_df=2)
    matrix, labels = counter.fit_transform(messages).multiply(scales), [e[0] == "+" for e in lines]
    model = LogisticRegression(C=40, max_iter=1000).fit(matrix, labels)
    kept = abs(model.coef_[0]) >= LEAST_WEIGHT
    model.fit(matrix.tocsc()[:, kept], labels)
    names, weights = counter.get_feature_names_out()[kept], model.coef_[0].round(1).tolist()
    trained = {
        "bias": round(model.intercept_[0], 2),
        "weights": dict(zip(names, weights, strict=True)),
    }
    WEIGHTS.write_text(
        json.dumps(trained, ensure_ascii=False, separators=(",", ":")) + "\n", "utf-8"
    )


def _lines(path: Path) -> list[str]:
    return [line for line in path.read_text("utf-8").splitlines() if not line.startswith("#")]


if __name__ == "__main__":
    main()
