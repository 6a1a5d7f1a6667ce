"""Routes for the findings."""

from miaxsim.api.routing import Controls, Limit, api_router
from miaxsim.control.findings import ShownFinding
from miaxwire.serving.findings import FindingKind

router = api_router("findings")


@router.get("/findings")
async def findings(
    control: Controls,
    member: str | None = None,
    kind: FindingKind | None = None,
    limit: Limit = 500,
) -> list[ShownFinding]:
    """Refusals, clients' rejects, and what MIAX would have refused. The latest first."""
    return control.findings.latest(member, kind, limit)


@router.delete("/findings")
async def clear_findings(control: Controls) -> list[ShownFinding]:
    """Forget them all."""
    control.findings.clear()
    return control.findings.latest()
