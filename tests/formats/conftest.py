import pytest

import pwlflow


@pytest.fixture(scope="session")
def folder(tmp_path_factory):
    """One folder for all of a property's examples."""
    return tmp_path_factory.mktemp("formats")


@pytest.fixture(scope="session")
def saved(folder):
    """Saves text or bytes under a name that tells no format, unless one is given."""

    def save(content, name="input"):
        path = folder / name
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return save


@pytest.fixture(scope="session")
def parse(saved):
    return lambda content, **options: pwlflow.read(saved(content), **options)


@pytest.fixture(scope="session")
def refusal(parse, folder):
    """The message with which some content is refused, after the file's name."""

    def refuse(content, **options):
        with pytest.raises(pwlflow.InputError) as caught:
            parse(content, **options)
        name, message = str(folder / "input"), str(caught.value)
        assert message.startswith(name)
        return message.removeprefix(name).lstrip(",: ")

    return refuse
