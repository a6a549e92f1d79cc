"""Gains go to the users that their rows name."""

import numpy as np
import pytest

FORMS = {
    "numbers": lambda rows: "user,gain\n" + "".join(f"{n},{g}\n" for n, g in rows),
    "no header": lambda rows: "".join(f"{n}\t{g}\n" for n, g in rows),
    "labels": lambda rows: "".join(f"User {n};{g}\n" for n, g in rows),
    "suffixed": lambda rows: "name,gain\n" + "".join(f"user{n},{g}\n" for n, g in rows),
    "numbers last": lambda rows: "gain,user\n" + "".join(f"{g},{n}\n" for n, g in rows),
    "labels last": lambda rows: "gain,user\n" + "".join(f"{g},user{n}\n" for n, g in rows),
    "index": lambda rows: ",gain\n" + "".join(f"{n},{g}\n" for n, g in rows),
    "index and user": lambda rows: ",user,gain\n"
    + "".join(f"{i},{n},{g}\n" for i, (n, g) in enumerate(rows)),
    "columns": lambda rows: ",".join(f"user{n}" for n, _ in rows)
    + "\n"
    + ",".join(str(g) for _, g in rows),
    "two rows": lambda rows: "user,"
    + ",".join(str(n) for n, _ in rows)
    + "\ngain,"
    + ",".join(str(g) for _, g in rows),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("first", [0, 1])
def test_any_order_gives_each_user_their_gain(read, form, first):
    rng = np.random.default_rng(first)
    for users in (3, 4, 12, 40):
        gains = (rng.integers(5, 40, users) / 8 + 0.01).round(3).tolist()
        rows = [(first + n, gains[n]) for n in np.roll(rng.permutation(users), 1)]
        assert np.ravel(read(FORMS[form](rows), "gains")).tolist() == gains


@pytest.mark.parametrize("form", sorted(FORMS.keys() - {"no header"}))
@pytest.mark.parametrize(
    ("users", "cause"),
    [
        ([3, 17, 40], r"only users \[3, 17, 40\]"),
        ([0, 1, 3], "only users"),
        ([0, 2, 2], "user 2 twice"),
    ],
)
def test_only_some_users_are_refused(read, form, users, cause):
    with pytest.raises(ValueError, match=cause):
        read(FORMS[form](list(zip(users, [1.5, 2.5, 0.5]))), "gains")


@pytest.mark.parametrize("names", [["Cy", "Ann", "Bob"], ["Room 12", "Room 7", "Room 30"]])
def test_plain_names_keep_their_order(read, names):
    text = "".join(f"{name},{gain}\n" for name, gain in zip(names, [1.5, 2.5, 0.5]))
    assert read(text, "gains") == [[1.5], [2.5], [0.5]]


def test_names_among_numbers_out_of_order_are_refused(read):
    with pytest.raises(ValueError, match=r"only some rows.*\[2, 0\]"):
        read("user2,1.5\nuser0,2.5\nBob,0.5\n", "gains")
