import shutil


def test_a_folder_is_exported_with_its_tree(cli, small, small_vds, tmp_path):
    for folder in ("all/a", "all/b"):
        cli("copy", small_vds, "--output-dir", folder)
    (tmp_path / "all" / "notes.txt").write_text("no VDS")

    run = cli("export", "all", "--output-dir", "back", "--original-order")

    assert "2 exported, 0 skipped, 0 failed" in run.out
    assert [path.read_bytes() for path in tmp_path.glob("back/*/small.sgy")] == [small.read_bytes()] * 2


def test_two_that_would_give_one_file_are_refused_before_any_work(cli, small_vds, tmp_path):
    shutil.copy(small_vds, "twin.vds")
    run = cli("export", small_vds, "twin.vds", "--output-dir", "back", "--overwrite", code=2)
    assert "would both become back/small.sgy" in run.err
    assert not (tmp_path / "back").exists()
