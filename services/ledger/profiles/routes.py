from typing import Annotated

from litestar import Router, delete, get, patch, post
from litestar.di import NamedDependency
from litestar.params import FromPath, JSONBody, QueryParameter
from msgspec.structs import replace

from services.ledger import saju
from services.ledger.access import Access
from services.ledger.profiles.rules import Profile
from services.ledger.profiles.schemas import (
    DeletedProfile,
    ListedProfile,
    OneProfile,
    ProfilePage,
    SomeBirthData,
)
from services.ledger.profiles.service import Profiles
from services.ledger.saju.schemas import Birth
from shared.web.request import WireRequest


@post("/")
async def create_profile(
    data: JSONBody[Birth], request: WireRequest, profiles: NamedDependency[Profiles]
) -> OneProfile:
    """Keep a birth, if the plan has room for it."""
    return _shown(await profiles.create(request.user, data))


@get("/")
async def list_profiles(
    request: WireRequest,
    profiles: NamedDependency[Profiles],
    after: Annotated[str, QueryParameter(max_length=128)] = "",
    limit: Annotated[int, QueryParameter(ge=1, le=100)] = 50,
) -> ProfilePage:
    """The user's profiles, in the order of their ids."""
    found = await profiles.page(request.user, after, limit + 1)
    return ProfilePage(
        profiles=[ListedProfile(each.id, each.name, _named(each)) for each in found[:limit]],
        next_after=found[limit - 1].id if len(found) > limit else None,
    )


@get("/{profile_id:str}")
async def read_profile(
    profile_id: FromPath[str], request: WireRequest, profiles: NamedDependency[Profiles]
) -> OneProfile:
    return _shown(await profiles.get(request.user, profile_id))


@patch("/{profile_id:str}")
async def change_profile(
    profile_id: FromPath[str],
    data: JSONBody[SomeBirthData],
    request: WireRequest,
    profiles: NamedDependency[Profiles],
) -> OneProfile:
    """Change the fields that are sent. Null clears an optional one."""
    return _shown(await profiles.change(request.user, profile_id, data.given()))


@delete("/{profile_id:str}", status_code=200)
async def delete_profile(
    profile_id: FromPath[str], request: WireRequest, profiles: NamedDependency[Profiles]
) -> DeletedProfile:
    """Delete a profile, with its cached and stored reports."""
    return DeletedProfile(profile_id=await profiles.delete(request.user, profile_id))


def _shown(profile: Profile) -> OneProfile:
    pillars = saju.chart_of(profile.birth).pillars
    return OneProfile(
        profile_id=profile.id, name=profile.name, birth=_named(profile), pillars=pillars
    )


def _named(profile: Profile) -> Birth:
    return replace(profile.birth, name=profile.name)


def profile_routes(access: Access) -> Router:
    handlers = [create_profile, list_profiles, read_profile, change_profile, delete_profile]
    return Router(
        "/api/v1/profiles", route_handlers=handlers, guards=[access.as_user], tags=["profiles"]
    )
