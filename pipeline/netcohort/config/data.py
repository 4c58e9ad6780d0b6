"""The `data` section: where the networks are and how to read them."""

from netcohort.config.section import Section


class DataConfig(Section):
    networks: str
    format: str = "auto"
    threshold: float = 0
    nodes: str | None = None
    labels: str | None = None
    directed: bool = False
    self_loops: bool = False
