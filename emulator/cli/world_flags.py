"""The flags for a world that changes. Each is a field of `World`."""

from dataclasses import dataclass
from typing import Annotated, ClassVar

from typer import Option

from emulator.cli.channel_flags import ChannelFlags


@dataclass(frozen=True)
class WorldFlags(ChannelFlags):
    heading: ClassVar[str] = "Streams and motion"

    stream: Annotated[
        bool | None,
        Option(
            "--stream/--no-stream", help="Keep sending once the tree stands, and drain batteries."
        ),
    ] = None
    until: Annotated[
        str | None,
        Option(metavar="first-death|SECONDS", help="When the stream ends. Default: first-death."),
    ] = None
    bitrate: Annotated[
        float | None, Option(metavar="BPS", help="Gives a frame its airtime. Default: 250,000.")
    ] = None
    free_control: Annotated[
        bool | None, Option("--free-control", help="Charge the stream alone, as the papers do.")
    ] = None
    rebuild_every: Annotated[
        float | None, Option(metavar="SECONDS", help="Discover and build again this often.")
    ] = None
    keep_trying: Annotated[
        float | None,
        Option(
            metavar="SECONDS",
            help="How long the source looks for missing destinations."
            " Default: 5 if nodes can be late or move.",
        ),
    ] = None
    mobility: Annotated[
        str | None, Option(metavar="file|waypoint|gauss-markov", help="How the nodes move.")
    ] = None
    node_speed: Annotated[
        str | None, Option(metavar="LOW:HIGH", help="Of random motion. Default: 1:5.")
    ] = None
    area: Annotated[
        str | None,
        Option(metavar="LEFT:BOTTOM:RIGHT:TOP", help="Of random motion. Default: the layout's."),
    ] = None
