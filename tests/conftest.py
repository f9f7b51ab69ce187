import pytest
from hypothesis import HealthCheck, settings

from analytics.fitting.search import search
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

# A worker takes a whole file at a time. These files are the slowest, so they are handed out first: begun last, one of
# them would keep a worker busy long after the others had finished.
SLOWEST = ("tests/browser/", "tests/components/exports/")


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: not item.nodeid.startswith(SLOWEST))


@pytest.fixture(autouse=True, scope="session")
def own_cache_folder(tmp_path_factory):
    """Slow answers are shared among the tests, and never with the user. No server works in the background."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("VBT_CACHE_DIR", str(tmp_path_factory.mktemp("cache")))
        patch.setenv("VBT_NO_PRECOMPUTE", "1")
        yield


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    """For a test that must see an answer computed."""
    monkeypatch.setenv("VBT_CACHE_DIR", str(tmp_path / "cache"))
    return tmp_path / "cache"


@pytest.fixture(autouse=True)
def library(tmp_path, monkeypatch):
    """Every test has a home of its own, and never the user's."""
    monkeypatch.setenv("VBT_HOME", str(tmp_path / "home"))
    for name in ("VBT_PASSWORD", "VBT_NO_AUTH", "VBT_URL_PREFIX", "VBT_CACHE_URL", "VBT_ALLOWED_HOSTS"):
        monkeypatch.delenv(name, raising=False)
    return Library()


@pytest.fixture(autouse=True)
def nothing_remembered():
    """No test is answered from the sums that another left in the cache."""
    summed.cache_clear()
    search.cache_clear()


@pytest.fixture(scope="session")
def shared_library(tmp_path_factory):
    """The synthetic case and a small demo, for tests that only read."""
    library = Library(tmp_path_factory.mktemp("shared") / "home")
    import_experience(library, [SYNTHETIC], ImportOptions("case"))
    demo_study(library, rows=40_000)
    return library


@pytest.fixture
def stocked(shared_library, monkeypatch):
    """Commands and pages find `case` and `demo`. The test must not change them."""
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
