"""The options of a copy, checked as far as they can be without the source."""

from vdstools.core.light_dataclass import light_dataclass
from vdstools.options import CopyOptions, comparable, given, require_within, worker_count
from vdstools.planning import storage_options
from vdstools.traces.adaptive import quality_asked_for
from vdstools.vds.codecs.compression import Method
from vdstools.vds.model.description_json import MOST_LOD_LEVELS
from vdstools.vds.model.layers import Group
from vdstools.vds.read.quality import Quality


@light_dataclass
class CopySettings:
    """The options in their parsed form. Those that need no parsing are read from `options`."""

    options: CopyOptions
    method: Method | None
    only_groups: tuple[Group, ...]
    further_groups: tuple[Group, ...]
    quality: Quality
    workers: int

    @classmethod
    def from_options(cls, options: CopyOptions) -> "CopySettings":
        """Raises UsageError for a wrong option."""
        method = None
        if options.compression_method is not None:
            method = storage_options.method_named(options.compression_method)
        storage_options.check_tolerance(options.tolerance, method)
        storage_options.check_brick_size(options.brick_size)
        require_within("--lod-levels", options.lod_levels, 0, MOST_LOD_LEVELS)
        return cls(
            options=options,
            method=method,
            only_groups=storage_options.groups_named(options.dimension_groups),
            further_groups=storage_options.groups_named(options.additional_dimension_groups),
            quality=quality_asked_for(
                level=options.adaptive_level,
                tolerance=options.adaptive_tolerance,
                ratio=options.adaptive_ratio,
                connection=options.source_connection,
            ),
            workers=worker_count(options.workers),
        )

    @property
    def sets_compression(self) -> bool:
        """Whether the user has said how to compress."""
        return self.method is not None or self.options.tolerance is not None

    @property
    def shaping(self) -> dict[str, str]:
        """All that shapes the copy, as text. A resumed run must repeat it."""
        return comparable(given(self.options) | {"quality": ",".join(map(str, self.quality))})
