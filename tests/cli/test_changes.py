import json

import pytest

BEFORE = "".join(f"{i} {i + 1}\n" for i in range(9))


@pytest.fixture
def files(write):
    return write(BEFORE, "before.txt"), write(BEFORE.replace("8 9\n", "") + "0 6\n", "after.txt")


def rows(out):
    return [list(row.values()) for row in json.loads(out)["table"]]


def test_causes_diff_and_hot_spots(files, run):
    status, out, err = run("causes", *files, "--format", "json")
    assert (status, rows(out)[0][-2:], json.loads(out)["bound"]) == (0, [8, "0 – 6"], 0)
    assert "1 cause, 1 edge, explains every fall in distance completely" in err
    assert rows(run("causes", *files[::-1], "--diverging", "--edges", "--format", "json")[1]) == [[1, 0, 6, 1, None]]
    status, out, err = run("diff", *files, "--format", "json")
    assert (rows(out)[0], len(rows(out)), "1 node vanished" in err) == ([9, "vanished", 0, 1], 4, True)
    assert rows(run("diff", *files, "--edges", "-k", 1, "--format", "json")[1]) == [[8, 9, "removed", 1, None]]
    assert rows(run("hot-spots", *files, "-k", 1, "--format", "json")[1]) == [[0, 4.5, 2.125, 2.375]]


def test_a_watch_list_names_and_explanations(files, run, write):
    names = write("id,name\n0,Old Quay\n6,=Mill\n7,Gate\n8,Gate\n", "names.csv")
    watched = write("\ufeff# watched\r\n7\r\n\r\n", "watch.txt")
    status, out, _ = run(
        "pairs",
        *files,
        "--names",
        names,
        "--sources",
        "Old Quay",
        "--targets",
        watched,
        "--targets",
        "1,2",
        "--explain",
        "--format",
        "json",
    )
    assert status == 0
    assert rows(out) == [
        [
            "Old Quay",
            "Gate (7)",
            7,
            2,
            5,
            "Old Quay – =Mill",
            "Old Quay – 1 – 2 – 3 – 4 – 5 – =Mill – Gate (7)",
            "Old Quay – =Mill – Gate (7)",
        ]
    ]
    assert "--min-change 5" in run("pairs", *files, "-k", 1)[2]
    assert "Old Quay" in run("viewpoint", files[0], "--names", names, "--root", 0)[1]
