from attitude_fusion.cli import main


def test_the_three_tables_and_the_plot(short_bag, tmp_path, capsys):
    words = ["study", short_bag, "--reference", short_bag / "reference.csv", "--plot", tmp_path / "s.png"]
    assert main([*map(str, words), "--ignore", "/imu3/data_raw"]) == 0
    rows = [[cell.strip() for cell in line.split("|")[1:-1]] for line in capsys.readouterr().out.splitlines()]
    labels = [row[0] for row in rows if row]
    assert labels.count("imu2") == 2 and {"imu0 imu2", "imu0 imu1 imu2", "all, method 3"} <= set(labels)
    together = next(row for row in rows if row[:1] == ["imu0 imu1 imu2"])
    assert len(together) == 10 and all(0.0 < float(cell) < 0.5 for cell in together[1:])
    assert (tmp_path / "s.png").stat().st_size > 10_000


def test_a_reference_on_another_clock(short_bag, tmp_path, refusal):
    (tmp_path / "r.csv").write_text("t,qw,qx,qy,qz\n1,1,0,0,0\n")
    ignored = [f"--ignore=/imu{n}/data_raw" for n in (1, 2, 3)]
    assert "shares no time" in refusal("study", short_bag, "--reference", tmp_path / "r.csv", *ignored)
