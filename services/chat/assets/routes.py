from litestar import Router, delete, get, post
from litestar.di import NamedDependency
from litestar.params import JSONBody

from services.chat.assets.schemas import Details, DownloadUrl, Upload, UploadUrl
from services.chat.assets.service import Assets
from services.chat.envelope import Envelope, success
from shared.web.request import PathId, WireRequest


@post("/upload-url", status_code=200)
async def begin_upload(
    data: JSONBody[Upload], request: WireRequest, assets: NamedDependency[Assets]
) -> Envelope[UploadUrl]:
    """PUT the file's bytes to `uploadUrl`, then confirm."""
    return success(await assets.begin(request.user, data))


@post("/{asset_id:int}/confirm", status_code=200)
async def confirm_asset(
    asset_id: PathId, request: WireRequest, assets: NamedDependency[Assets]
) -> Envelope[Details]:
    """Check the uploaded file and keep it. From here on its bytes cannot change."""
    return success(await assets.confirm(request.user, asset_id))


@get("/{asset_id:int}")
async def read_asset(
    asset_id: PathId, request: WireRequest, assets: NamedDependency[Assets]
) -> Envelope[Details]:
    return success(await assets.details(request.user, asset_id))


@get("/{asset_id:int}/download")
async def download_asset(
    asset_id: PathId, request: WireRequest, assets: NamedDependency[Assets]
) -> Envelope[DownloadUrl]:
    return success(await assets.download(request.user, asset_id))


@delete("/{asset_id:int}", status_code=200)
async def delete_asset(
    asset_id: PathId, request: WireRequest, assets: NamedDependency[Assets]
) -> Envelope[None]:
    """Messages that it was attached to keep the file."""
    await assets.delete(request.user, asset_id)
    return success(None)


router = Router(
    "/api/assets",
    route_handlers=[begin_upload, confirm_asset, read_asset, download_asset, delete_asset],
    tags=["assets"],
)
