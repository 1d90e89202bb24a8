import pytest

from tests.training.generated_data import write_train_folder


@pytest.fixture(scope="session")
def train_folder(tmp_path_factory):
    return write_train_folder(tmp_path_factory.mktemp("train"))
