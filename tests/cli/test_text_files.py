"""Text as people, spreadsheets and instruments save it."""

from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose


def table(pair, line="{a:.6f},{b:.6f}", head="", rate=1000):
    rows = (
        line.format(n=n, t=n / rate, ms=1e3 * n / rate, a=a, b=b) for n, (a, b) in enumerate(pair.T)
    )
    return head + "\n".join(rows) + "\n"


def with_commas(text):
    return text.replace(".", ",")


def with_line(text, number, line):
    lines = text.splitlines()
    lines[number - 1] = line
    return "\n".join(lines) + "\n"


def save(text, name="in.csv"):
    Path(name).write_text(text, encoding="utf-8", newline="")
    return name


@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("codec", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_encodings_and_line_ends(cli, pair, codec, newline):
    text = table(pair, "{ms},{a},{b}", "Prüfstand 2\nZeit (µs),links,rechts\n")
    Path("IN.CSV").write_bytes(text.replace("\n", newline).encode(codec))
    samples, rate = cli.read("IN.CSV")
    assert_allclose(samples, pair, atol=1e-12)
    assert rate == 1e6


FORMS = {
    "plain": table,
    "no last line end": lambda y: table(y).rstrip(),
    "end-of-file mark": lambda y: table(y) + "\x1a",
    "semicolons, decimal commas": lambda y: with_commas(table(y, "{a};{b}", "sep=;\nA;B\n")),
    "semicolons, points": lambda y: table(y, "{a};{b}"),
    "tabs, decimal commas": lambda y: with_commas(table(y, "{a:e}\t{b:E}")),
    "spaces, decimal commas": lambda y: with_commas(table(y, "{a} {b}")),
    "aligned": lambda y: table(y, "{a:12.6f}{b:+12.6f} ", "# left right\n"),
    "comma and space": lambda y: table(y, "{a}, {b}"),
    "quoted": lambda y: table(y, '"{a}","{b}"', '"a","b"\n'),
    "quoted decimal commas": lambda y: with_commas(table(y, '"{a}","{b}"')),
    "title": lambda y: table(y, head="Run 7, gain 2.5,\n\nleft,right\nV,V\n"),
    "empty rows": lambda y: table(y, "{a},{b}\n\n,\n  ", ",\n"),
    "comments": lambda y: table(y, "{a},{b}\n# next"),
    "empty columns": lambda y: table(y, ",{a},,{b},"),
    "typographic minus": lambda y: table(y).replace("-", "\u2212"),
    "Fortran": lambda y: table(y, "{a:E} {b:E}").replace("E", "D"),
    "pandas": lambda y: table(y, "{n},{a},{b}", ",0,1\n"),
    "pandas, twice": lambda y: table(y, "{n},{n},{a},{b}", ",Unnamed: 0,a,b\n"),
    "quoted empty row": lambda y: table(y, head='Run 7\n""\nleft,right\n'),
    "sample numbers": lambda y: table(y, "{n},{a},{b}"),
    "Rigol": lambda y: table(y, "{n},{a},{b},", "X,CH1,CH2,Start,\nSequence,Volt,Volt,-6e-3\n"),
    "rows": lambda y: "\n".join(" ".join(map(str, row)) for row in y),
}


@pytest.mark.parametrize("form", FORMS)
def test_forms_without_a_rate(cli, pair, form):
    samples, rate = cli.read(save(FORMS[form](pair)))
    assert_allclose(samples, pair, atol=1e-12)
    assert rate is None


@pytest.mark.parametrize(
    ("head", "line", "flags"),
    [
        ("Model,MSO54\nRecord Length,50\n\nTIME,CH1,CH2\n", "{t:.6e},{a},{b}", ""),
        ("x-axis,1,2\nsecond,Volt,Volt\n", "{t:+.5E},{a},{b}", ""),
        ("Time,Channel A,Channel B\n(ms),(V),(V)\n\n", "{ms:.4f},{a},{b}", ""),
        ("# Time [ms] left right\n", "{ms} {a} {b}", ""),
        (",left,time_ms,right\n", "{n},{a},{ms},{b}", ""),
        ("X,CH1,CH2,Start,Increment\nSequence,V,V,0,2.0833333333333e-5\n", "{n},{a},{b},", ""),
        ("", "{t:.6f},{a},{b}", ""),
        ("millis,a,b\n", "{ms},{a},{b}", ""),
        ("TimeMs,a,b\n", "{ms},{a},{b}", ""),
        ("in s,C1 in V,C2 in V\n", "{t},{a},{b}", ""),
        ("Time,CH1,Time.1,CH2\n", "{t},{a},{t},{b}", ""),
        (",Tid,a,b\n", "{n},{t},{a},{b}", ""),
        ("Tid;V;H\n", "{t};{a};{b}", ""),
        ("", "Source,CH1,,{t},{a},{b},", "--time-column 4 --columns 5,6"),
        ("date,t,R,L\n", "2024-01-02,{t},{b},{a}", "--columns l,r"),
        ("Time (s),CH2 (V),CH1 (V)\n", "{t},{b},{a}", "--columns CH1,CH2"),
    ],
)
def test_a_time_column_gives_the_rate(cli, pair, head, line, flags):
    samples, rate = cli.read(f"{save(table(pair, line, head, rate=48e3))} {flags}")
    assert_allclose(samples, pair, atol=1e-12)
    assert rate == pytest.approx(48e3, rel=1e-13)


def test_settings_beside_the_samples(cli, pair):
    margin = ["Record Length,50,Points", "Sample Interval,1e-3,s", ",,", "Source,CH1,"]
    lines = table(pair, "{t},{a},{b},").splitlines()
    text = "".join(f"{(*margin[n:], ',,')[0]},{line}\n" for n, line in enumerate(lines))
    samples, rate = cli.read(save(text))
    assert_allclose(samples, pair, atol=1e-12)
    assert rate == 1000


def test_the_report_names_what_is_left_out(cli, pair):
    save(table(pair, "{n},{t},{a},{t},{b}\n# ok", "Run 7\nby night\n,time,a,time,b\n"))
    assert cli.report("resample in.csv --size 50 -o out.npy")["input"]["left_out"] == [
        "lines 1 to 2 (above the table)",
        "50 comments from line 5 on",
        "column 1 (sample numbers)",
        "column 4 (the times again)",
    ]
    assert "left out of in.csv: lines 1 to 2" in cli("resample in.csv --size 50 -o out.npy")


def test_an_uneven_time_column(cli, pair):
    lines = table(pair, "{t},{a},{b}", "time,a,b\n").splitlines(keepends=True)
    save("".join(lines[:31] + lines[32:]))
    assert "from 0.029 to 0.031 at sample 30" in cli.refuses("in.csv")
    assert cli.read("in.csv --force-rate 5")[1] == 5
    times = np.arange(50) + 0.03 * np.random.default_rng(0).standard_normal(50)
    np.savetxt("jitter.txt", np.c_[times, pair.T])
    assert "does not rise evenly" in cli.refuses("jitter.txt")


@pytest.mark.parametrize("number", [1, 2, 30, 50])
@pytest.mark.parametrize(
    "line",
    ["0.5", "0.5,0.5,0.5", "0.5,", ",0.5", "0.5,nan", "-inf,1", "0.5,abc", "x,1", "#N/A,#N/A"],
)
def test_a_damaged_line_is_named(cli, pair, number, line):
    message = cli.refuses(save(with_line(table(pair), number, line)))
    assert message.startswith(f"mimofft: error: in.csv: line {number}")
    assert not message.partition(f"line {number}")[2][0].isdigit()


def test_a_long_file_keeps_its_line_numbers(cli):
    values = np.random.default_rng(0).integers(977, size=(100_000, 2)) / 8
    text = "a,b\n" + "".join(f"{a:.6f},{b:.6f}\n" for a, b in values.tolist())
    assert_allclose(cli.read(save(text))[0], values.T, atol=1e-9)
    assert "line 99000, column 2: 'NaN'" in cli.refuses(save(with_line(text, 99_000, "1,NaN")))


@pytest.mark.parametrize(
    ("make", "cause", "flags"),
    [
        (lambda y: table(y)[:-3], "line 50: truncated", None),
        (lambda y: "a,b\n", "no samples", None),
        (lambda y: "", "is empty", None),
        (
            lambda y: table(y, "{t},{a}", "time,a\n"),
            "has 1 channel, but two.toml describes 2",
            None,
        ),
        (lambda y: table(y, "{a},{b},{a}"), "choose them with --columns", "--columns 1,2"),
        (lambda y: table(y, "{t},{a}"), "could be the time or a channel", None),
        (lambda y: table(y, "{t},{a},{b}", "t (days),a,b\n"), "unit 'days'", "--force-rate 1"),
        (lambda y: table(y, head="0,1\n"), "line 1 could be samples or", "--skip 1"),
        (lambda y: table(y, head="1,2\n"), "line 1 could be samples or", "--skip 1"),
        (lambda y: table(y, head="T,P\n"), "named as the time, but does not rise", "--columns T,P"),
        (lambda y: table(y, head="2024\n"), "line 1 has 1 columns", "--skip 1"),
        (lambda y: table(y, "{a}V,{b}V"), "no line holds numbers; line 50", None),
        (lambda y: with_commas(table(y)), "decimal comma", None),
        (
            lambda y: with_line(with_commas(table(y, "{a};{b}")), 9, "1.5;2"),
            "line 9, column 1",
            None,
        ),
    ],
)
def test_what_is_unclear_is_refused(cli, pair, make, cause, flags):
    assert cause in cli.refuses(save(make(pair)))
    if flags:
        assert_allclose(cli.read(f"in.csv {flags}")[0], pair, atol=1e-12)


@pytest.mark.parametrize(
    ("text", "as_point", "as_comma"),
    [
        ("1.250;-2.500\n3.000;4\n7;8\n", [1.25, 3, 7], [1250, 3000, 7]),
        ("1,250\t-2,500\n3,000\t4\n7\t8\n", [1250, 3000, 7], [1.25, 3, 7]),
        ("12,5\n-3,25\n7,75\n", [12, -3, 7], [12.5, -3.25, 7.75]),
    ],
)
def test_an_ambiguous_mark_needs_the_flag(cli, text, as_point, as_comma):
    command = f"resample {save(text)} --size 3 -o out.npy"
    assert "--decimal" in cli.fails(command)
    for mark, expected in ("point", as_point), ("comma", as_comma):
        cli(f"{command} --decimal {mark}")
        assert_allclose(np.load("out.npy")[0], expected)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("0,05\n1\n-2,5\n", [0.05, 1, -2.5]),
        ("1.234,5;1\n2,5;1\n-1.000.000,25;1\n", [1234.5, 2.5, -1000000.25]),
        (" (1+2j)\n (0.5-1e-1j)\n (3+0j)\n", [1 + 2j, 0.5 - 0.1j, 3]),
    ],
)
def test_spellings_that_are_clear(cli, text, expected):
    cli(f"resample {save(text)} --size 3 -o out.npy")
    assert_allclose(np.load("out.npy")[0], expected)


def test_guesses_are_announced(cli, pair):
    line = f"resample {save(table(pair, '{t},{a}'))} --size 50 -o out.npy"
    assert cli.report(line, warning="column 1 as the time")["output"]["rate"] == 1000
    for line in "{a},{b},checked", "12:00:{n},{a},{b}", "{a},,{b}":
        samples, _ = cli.read(save(table(pair, line, "a,b,c\n")), warning="holds no numbers")
        assert_allclose(samples, pair, atol=1e-12)
    save("volts\nabout 0.5\n0.25\n0.75\n")
    cli("resample in.csv --size 2 -o out.npy", warning="line 2: 'about 0.5' is taken as a title")


@pytest.mark.parametrize(
    ("head", "line", "doubt"),
    [
        ("a,b\n(V),(mV)\n", "{a},{b}", "units differ"),
        ("a (mV),b (V)\n", "{a},{b}", "units differ"),
        ("CH2,CH1\n", "{a},{b}", "in the order ch2, ch1"),
        ("timestamp,a,b\n", "{n}0,{a},{b}", "step of 10 is taken as seconds"),
        ("50,2\n", "{a},{b}", "line 1 is taken as samples"),
        ("0\n", "{a}", "line 1 is taken as samples"),
    ],
)
def test_doubts_are_announced(cli, pair, head, line, doubt):
    cli(f"resample {save(table(pair, line, head))} --size 50 -o out.npy", warning=doubt)


@pytest.mark.parametrize(("name", "delimiter"), [("o.csv", ","), ("o.tsv", "\t"), ("o.txt", None)])
def test_text_output_is_exact_and_keeps_the_times(cli, pair, name, delimiter):
    np.savetxt("in.txt", np.c_[np.arange(50) / 3e3 - 0.01, pair.T / 3], header="time a b")
    expected = cli.read("in.txt")[0]
    cli(f"reconstruct in.txt --system two.toml -o {name}")
    written = np.loadtxt(name, delimiter=delimiter, skiprows=1).T
    assert_allclose(written[0], np.arange(50) / 3e3 - 0.01, atol=1e-15)
    assert np.array_equal(written[1:], expected)
    assert cli.read(name)[1] == 3e3
