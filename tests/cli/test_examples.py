"""The command that copies out the example files."""

from conftest import ROOT


def contents(folder):
    return {file.relative_to(folder): file.read_bytes() for file in folder.rglob("*") if file.is_file()}


def test_a_missing_example_says_how_to_get_it_and_then_works(cli):
    (cli.folder / "examples").unlink()
    cli.refuses("loss-network examples/trunks.toml", "run teletraffic examples")
    assert "teletraffic examples" not in cli("loss-network examples/mine.toml").err
    assert cli("examples").status == 0 and contents(cli.folder / "examples") == contents(ROOT / "examples")
    assert cli.rows("loss-network examples/trunks.toml")


def test_a_changed_file_is_never_replaced(cli):
    assert cli("examples mine/new").err == ""
    cli.write("mine/new/links.csv", "my own")
    again = cli("examples mine/new")
    assert again.status == 0 and again.err.count("warning:") == 1 and "links.csv" in again.err
    assert (cli.folder / "mine/new/links.csv").read_text() == "my own"
    cli.refuses("examples mine/new/links.csv", "cannot write")
