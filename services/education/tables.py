from piccolo.columns import UUID, BigInt, Integer, Text, Timestamptz, Varchar

from shared.db import Table


class Education(Table):
    id = UUID(primary_key=True)
    title = Text()
    description = Text(null=True, default=None)
    created_at = Timestamptz()


class EducationVideo(Table):
    id = UUID(primary_key=True)
    education_id = UUID()
    title = Text()
    status = Varchar(length=20, default="DRAFT")
    script_id = UUID(null=True, default=None)
    created_at = Timestamptz()


class RagDocument(Table):
    id = UUID(primary_key=True)
    title = Text()
    domain = Varchar(length=20)
    source_url = Text()
    created_at = Timestamptz()


class SourceSet(Table):
    id = UUID(primary_key=True)
    education_id = UUID()
    video_id = UUID()
    title = Text()
    domain = Varchar(length=50)
    status = Varchar(length=20, default="CREATED")
    error_code = Varchar(length=50, null=True, default=None)
    fail_reason = Varchar(length=1000, null=True, default=None)
    script_id = UUID(null=True, default=None)
    current_scene = Integer(null=True, default=None)
    total_scenes = Integer(null=True, default=None)
    created_at = Timestamptz()
    last_news_at = Timestamptz()


class SourceSetCallback(Table):
    id = BigInt(primary_key=True)
    source_set_id = UUID()
    body = Text()
