"""A script as the worker's renderer reads it: one flat list, in snake_case, with no null text."""

from uuid import UUID

from msgspec import UNSET, UnsetType

from services.education.scripts.schemas import StoredScene, StoredScript
from shared.wire import Wire


class VisualSpec(Wire):
    type: str
    text: str
    highlight_terms: list[str]


class RenderScene(Wire):
    scene_id: UUID
    scene_order: int
    chapter_title: str
    purpose: str
    narration: str
    caption: str
    duration_sec: int
    visual_spec: VisualSpec | UnsetType = UNSET


class RenderSpec(Wire):
    script_id: UUID
    video_id: UUID
    title: str
    total_duration_sec: int
    scenes: list[RenderScene]


def render_spec(script: StoredScript) -> RenderSpec:
    flat = [(chapter.title, scene) for chapter in script.chapters for scene in chapter.scenes]
    # The renderer rejects a whole script for one negative duration.
    scenes = [
        RenderScene(
            scene.scene_id,
            order,
            chapter_title,
            scene.purpose,
            scene.narration,
            scene.caption or "",
            max(0, scene.duration_sec),
            _visual_spec(scene),
        )
        for order, (chapter_title, scene) in enumerate(flat, start=1)
    ]
    total = max(0, script.total_duration_sec)
    return RenderSpec(script.script_id, script.video_id, script.title, total, scenes)


def _visual_spec(scene: StoredScene) -> VisualSpec | UnsetType:
    if not (scene.visual_type or scene.visual_text or scene.highlight_terms):
        return UNSET
    kind = scene.visual_type or "TEXT_HIGHLIGHT"  # the renderer's own default
    return VisualSpec(kind, scene.visual_text or "", scene.highlight_terms)
