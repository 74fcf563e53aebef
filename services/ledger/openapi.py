from litestar._openapi.schema_generation.plugins.struct import StructSchemaPlugin
from litestar.typing import FieldDefinition
from msgspec import NODEFAULT
from msgspec.inspect import Field

from services.ledger.signatures import UNSIGNED_MEMBERS, Signed


class SignedSchemas(StructSchemaPlugin):
    """Marks what an answer always holds as required, where Litestar goes by having no default."""

    def is_plugin_supported_field(self, field_definition: FieldDefinition) -> bool:
        return not field_definition.is_union and field_definition.is_subclass_of(Signed)

    @staticmethod
    def _is_field_required(field: Field) -> bool:
        # A member that may be UNSET is neither required nor has a default, as msgspec tells it.
        return field.required or field.default is not NODEFAULT or field.name in UNSIGNED_MEMBERS
