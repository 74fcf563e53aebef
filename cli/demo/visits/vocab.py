from uuid import uuid4

from cli.demo.clients import Env
from cli.demo.guide import Guide
from cli.demo.samples import BLOCK, block_path


def visit(guide: Guide, env: Env) -> None:
    name = f"tour-{uuid4().hex[:8]}"
    items = [{"word": "책", "startIndex": 0, "endIndex": 0}]
    block = BLOCK | {"job_id": name, "block_id": name, "vocabulary_items": items}

    guide.step("Send a block with wrong offsets, twice")
    for _ in range(2):
        guide.expect("saved", guide.call("POST", block_path(env), json=block)["saved"], 1)

    guide.step("It is stored once, and repaired")
    query = {"textbookId": block["textbook_id"], "blockId": name}
    rows = guide.call("POST", "/api/vocabulary-analysis/search", json=query)["result"]
    guide.expect("the offsets", [(row["startIndex"], row["endIndex"]) for row in rows], [(6, 7)])

    guide.step("The job announces two blocks, so one is missing")
    summary = {"job_id": name, "stats": {"blocks": 2, "items": 2}}
    guide.call("POST", "/api/v1/ai/vocabulary/complete", json=summary)
    job = guide.call("GET", f"/api/v1/ai/vocabulary/jobs/{name}")
    guide.expect("missing", job["missing"]["blocks"], 1)
