import pytest
import worked_out_design
from reports import by_duration
from reports.known import PERIODS, PLACES, VALUES, publish

import rlargest
from rlargest.stats.regional.screening import APART


@pytest.fixture(scope="session")
def out(shared):
    """The results folder of the network whose truth is known."""
    return shared("known", publish) / "out"


@pytest.fixture(scope="session")
def several(shared):
    """The results folder of a table with three durations."""
    return shared("several", by_duration.publish) / "out"


@pytest.fixture(scope="session")
def design(out):
    """Its design levels, retraced from the stored weights. The limits are as stored."""
    with rlargest.open_results(out) as results:
        weights = ["pool_weight", "pool_bandwidth", "prior_weight", "discordance"]
        stored = results[["value", *weights, "design_low", "design_high"]].sel(site=list(VALUES)).load()
    values = {site: own.to_numpy() for site, own in VALUES.items()}
    lenders = stored.discordance.values <= APART
    return stored.assign(worked_out_design.network(values, list(PLACES.values()), stored, PERIODS, lenders))


@pytest.fixture
def tab(browser):
    """It is offline, and fails the test on any error, dialog or request that leaves the disk."""
    page, faults = browser.new_page(offline=True), []
    page.on("console", lambda message: message.type in ("error", "warning") and faults.append(message.text))
    page.on("request", lambda request: request.url.startswith(("file:", "data:")) or faults.append(request.url))
    for event in ("pageerror", "requestfailed", "dialog"):
        page.on(event, lambda fault: faults.append(fault))
    yield page
    page.close()
    assert not faults
