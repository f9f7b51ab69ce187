import pytest
from hypothesis import HealthCheck, settings

from analytics.ingest.demo.build import demo_study
from analytics.ingest.experience import import_experience
from analytics.ingest.options import ImportOptions
from analytics.store.library import Library
from analytics.store.published import published_study
from analytics.summing.passes import summed
from tests.support import SYNTHETIC

settings.register_profile(
    "seeded", derandomize=True, database=None, deadline=None, max_examples=60, suppress_health_check=list(HealthCheck)
)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    """Every test has a home of its own, and never the user's."""
    monkeypatch.setenv("VBT_HOME", str(tmp_path / "home"))
    for name in ("VBT_PASSWORD", "VBT_NO_AUTH", "VBT_URL_PREFIX", "VBT_CACHE_URL", "VBT_ALLOWED_HOSTS"):
        monkeypatch.delenv(name, raising=False)
    return Library()


@pytest.fixture(autouse=True)
def nothing_remembered():
    summed.cache_clear()


@pytest.fixture(scope="session")
def shared_library(tmp_path_factory):
    """The synthetic case and a small demo, for tests that only read."""
    library = Library(tmp_path_factory.mktemp("shared") / "home")
    import_experience(library, [SYNTHETIC], ImportOptions("case"))
    demo_study(library, rows=40_000)
    return library


@pytest.fixture
def stocked(shared_library, monkeypatch):
    monkeypatch.setenv("VBT_HOME", str(shared_library.home))
    return shared_library


@pytest.fixture(scope="session")
def case(shared_library):
    return shared_library.open("case")


@pytest.fixture(scope="session")
def demo(shared_library):
    return shared_library.open("demo")


@pytest.fixture
def published():
    return published_study()
