"""A table is read alike at any length, and every line and column is accounted for."""

import datetime

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import mimofft as mf
from mimofft.io._text import lines as text_lines

GUESSED = "taking column 1 as the time"
at_any_length = pytest.mark.parametrize("n", [3, 4, 20, 400])


@pytest.fixture(autouse=True)
def small_windows(monkeypatch):
    """So that a few hundred rows go beyond the first lines, and fill several chunks."""
    monkeypatch.setattr(text_lines, "_HEAD", 1500)
    monkeypatch.setattr(text_lines, "_CHUNK", 3000)


def signals(n):
    """Two channels in eighths, neither of which begins by rising."""
    y = np.random.default_rng(n).integers(-60, 60, (2, n)) / 8 + 1 / 16
    y[:, :2] = [[0.3125, -0.1875], [0.5625, 0.0625]]
    return y


def table(n, line, head="", rate=2000, start=datetime.datetime(2026, 1, 1)):
    rows = (
        line.format(
            k=k, t=k / rate, ms=1e3 * k / rate, a=a, b=b, d=start + datetime.timedelta(0, k / rate)
        )
        for k, (a, b) in enumerate(signals(n).T)
    )
    return head + "\n".join(rows) + "\n"


SETTINGS = (
    "Measurement\t\nVersion\t2\nSeparator\tTab\nTime\t12:00:00.5\n***End***\t\n\t\n"
    "Channels\t2\t\t\nSamples\t9\t9\t\nDate\t2026/01/01\t2026/01/01\t\nTime\t12:00:01\t12:00:01\t\n"
    "X0\t0.0E+0\t0.0E+0\t\nDelta_X\t0.000500\t0.000500\t\n***End***\t\t\t\n"
)
FORMS_AT_2000 = [
    ("Time (ms),ax,ay\n,g,g\n", "{ms},{a},{b}"),
    ("Time,ax,ay\nms,m/s^2,deg/s\n", "{ms},{a},{b}"),
    ("Time [ms];p;q\n;bar;furlong\n", "{ms};{a};{b}"),
    ("Time,p,q\n,front,back\nms,bar,bar\n", "{ms},{a},{b}"),
    ("Time\uff08ms\uff09,a,b\n", "{ms},{a},{b}"),
    ("Time (ms),a,b\nTrigger: auto\n# started\n------\n", "{ms},{a},{b}"),
    ("Time (ms) a b\ng g\n", "{ms} {a} {b}"),
    ("Time,a,b\nms\n", "{ms},{a},{b}"),
    ("| t | a | b |\n|---|---|---|\n", "| {t} | {a} | {b} |"),
    ("Title,,\nTime,a,b\nms,,\n", "{ms},{a},{b}"),
    ("", "{t:.6e} {a} {t:.6e} {b}"),
    ("time v(1) time v(2)\n", " {t:.6e}  {a}  {t:.6e}  {b} "),
    ("T,time,P\n", "{a},{t},{b}"),
    ("time,a,b\n", "{d:%Y-%m-%dT%H:%M:%S.%f},{a},{b}"),
    ("", "{d:%Y-%m-%d %H:%M:%S.%f}123+01:00,{a},{b}"),
    ("when;a;b\n", '"{d:%d.%m.%Y %H:%M:%S,%f}";{a};{b}'),
    ("a\tb\tclock\n", "{a}\t{b}\t{d:%I:%M:%S.%f %p}"),
    (SETTINGS + "X_Value\tleft\tright\tComment\n", "\t{a}\t{b}"),
    (SETTINGS + "X_Value\tleft\tright\tComment\n", "\t{a}\t{b}\t"),
    (SETTINGS + "X_Value\tleft\tright\tComment\n", "{t}\t{a}\t{b}"),
    ("Sample rate,2,kHz\nCH1 scale,0.500000\nCH2 scale,0.500000\n\nCH1,CH2\n", "{a},{b}"),
    ("# sampling frequency (Hz): 2000\n", "{a} {b}"),
    ("dt = 500 us\n", "{a},{b}"),
    ("dt = 500.000 us\n", "{a},{b}"),
    ("Sample rate: 2.000 kHz\n", "{a},{b}"),
    ("Sample rate: 2,000 Hz\n", "{a},{b}"),
    ("Sample rate: 2 000 Hz\n", "{a};{b}"),
    ("X Increment,500\nX Units,us\n", "{a},{b}"),
    ("Time unit: ms\nTime,a,b\n", "{ms},{a},{b}"),
    ("# time in ms\n# t a b\n", "{ms} {a} {b}"),
    ("Time.ms.,a,b\n", "{ms},{a},{b}"),
    ('"Time, ms",a,b\n', "{ms},{a},{b}"),
    ("a,Elapsed [msec],b\n", "{a},{ms},{b}"),
    ("X,CH1,CH2,Start,Increment\nSequence,V,V,0,5e-4\n", "{k},{a},{b},,"),
    ("Sample interval;0.0005\nticks;a;b\n", "{ms};{a};{b}"),
]


@at_any_length
@pytest.mark.parametrize(("head", "line"), FORMS_AT_2000)
def test_forms_with_a_rate(read, n, head, line):
    samples, rate = read(table(n, line, head), GUESSED if "ticks" in head else None)
    assert_array_equal(samples, signals(n))
    assert rate == 2000


@at_any_length
def test_settings_with_decimal_commas(read, n):
    text = table(n, "\t{a}\t{b}", SETTINGS + "X_Value\ta\tb\n").replace(".", ",")
    samples, rate = read(text)
    assert_array_equal(samples, signals(n))
    assert rate == 2000


@pytest.mark.parametrize(
    ("setting", "row", "rate"),
    [
        ("Sample rate: 44.100 kHz", "{k}", 44100),
        ("Sample rate: 44.100 kHz", "{k};2", None),
        ("dt;0.001", "{k};2", 1000),
        ("Sample rate: 500 mHz", "{k}.5", None),
        ("Sample rate: 44,100 kHz", "{k},5;2,25", 44100),
        ("Sample rate,500,500,Hz", "{k}.5,2.25", 500),
        ("Sample rate: 48,000", "{k}.5,2.25", None),
        ("Sample rate: 48 000", "{k}.5", None),
    ],
)
def test_a_setting_is_read_like_the_table_or_not_at_all(read, setting, row, rate):
    assert read("\n".join([setting, *(row.format(k=k) for k in (3, 1, 4, 2))])).rate == rate


def test_times_that_contradict_a_setting(read):
    assert read(table(9, "{t},{a}", "Sample rate,100\nt,a\n"), "gives the rate 100").rate == 2000


@at_any_length
def test_a_row_that_is_commented_out(read, n):
    lines = table(n + 1, "{a},{b}").splitlines(keepends=True)
    lines[2] = "# " + lines[2]
    assert read("".join(lines), "line 3 is empty or commented out").samples.shape == (2, n)


@at_any_length
def test_a_count_above_the_rows(read, n):
    read(table(n, "{a}", f"{n}\n"), "it alone is of whole numbers")


@at_any_length
def test_a_bus_that_counts_is_a_channel(read, n):
    assert read(table(n, "{k},{a}", "adc[11:0],a\n")).samples.shape == (2, n)


def test_a_warning_names_its_caller(tmp_path):
    (path := tmp_path / "in.txt").write_text(table(9, "{t} {a}"))
    with pytest.warns(UserWarning, match=GUESSED) as caught:
        mf.io.read(path)
    assert caught[0].filename == __file__


def test_a_setting_called_time_names_no_column(read):
    assert read(table(9, "{a},{b}", "Time,UTC\n\nleft,right\n"), columns="left").rate is None


def test_settings_that_disagree_give_no_rate(read):
    assert read("Delta_X\t0.001\t0.002\n\ta\tb\n\t1\t2\n\t0\t1\n", "500 and 1000").rate is None


@pytest.mark.parametrize("n", [4, 20, 400])
@pytest.mark.parametrize("rate", [8000, 22050, 44100, 48000])
def test_rounded_times_without_a_header(read, n, rate):
    samples, found = read(table(n, "{t:.5f}\t{a}", rate=rate), GUESSED)
    assert_array_equal(samples, signals(n)[:1])
    assert abs(found / rate - 1) < 2e-5 * rate / (n - 1)
    assert found == rate or n < 400


@pytest.mark.parametrize("rate", [96000, 192000])
def test_times_as_coarse_as_their_step(read, rate):
    assert read(table(2000, "{t:.5f},{a}", "time,a\n", rate), "too coarse").rate == rate


@pytest.mark.parametrize("lost", [[200], [100, 300], [80, 200, 280], [1], [398]])
@pytest.mark.parametrize(
    ("line", "rate"), [("{t:.5f},{a}", 44100), ("{t:.3f},{a}", 1000), ("{d},{a}", 2)]
)
def test_rounding_hides_no_lost_sample(read, lost, line, rate):
    lines = np.delete(table(400, line, rate=rate).splitlines(), lost)
    with pytest.raises(ValueError, match="does not rise evenly"):
        read("\n".join(lines) + "\n")


@pytest.mark.parametrize("n", [4, 5, 8, 20, 40, 400])
@pytest.mark.parametrize("first", [0, 1e-5])
def test_adaptive_times_are_refused(read, n, first):
    times = first + np.r_[0, np.minimum(1e-5 * 1.5 ** np.arange(n - 1), 1e-4).cumsum()]
    text = "".join(f"{t:.8e} {a}\n" for t, a in zip(times, signals(n)[0], strict=True))
    with pytest.raises(ValueError, match="does not rise evenly"):
        read(text)
    assert read(text, GUESSED, force_rate=5).samples.shape == (1, n)
    assert read(text, columns=[1, 2]).samples.shape == (2, n)


def test_a_channel_that_rises_for_long_is_no_time(read):
    y = np.c_[np.r_[np.arange(500), 3] / 8 + 0.5, np.zeros(501)]
    text = "".join(f"{a} {b}\n" for a, b in y)
    assert_array_equal(read(text, "column 1 as a channel").samples, y.T)


@at_any_length
def test_a_column_that_rises_like_all_others_is_no_time(read, n):
    y = np.arange(2 * n).reshape(n, 2)
    assert_array_equal(read("a,b\n" + "".join(f"{a},{b}\n" for a, b in y)).samples, y.T)


@pytest.mark.parametrize("n", [5, 400])
def test_a_doubled_row_without_a_header(read, n):
    lines = table(n, "{t} {a}").splitlines(keepends=True)
    with pytest.raises(ValueError, match="at sample 3"):
        read("".join(lines[:3] + lines[2:]))


def test_times_in_the_first_row(read, tmp_path):
    y = np.vstack([np.arange(50) / 100, signals(50)])
    text = "".join(" ".join(map(str, row)) + "\n" for row in y)
    assert_array_equal(read(text, layout="rows").samples, y)
    (path := tmp_path / "rows.txt").write_text(text)
    with pytest.warns(UserWarning, match="taking (the rows|row 1 as the time)"):
        samples, rate = mf.io.read(path)
    assert_array_equal(samples, y[1:])
    assert rate == 100


@pytest.mark.parametrize("form", ["%Y-%m-%dT%H:%M:%S.%fZ", "%m/%d/%Y %H:%M:%S.%f", "%H:%M:%S.%f"])
def test_stamps_across_midnight(read, form):
    start = datetime.datetime(2025, 12, 31, 23, 59, 58)
    assert read(table(9, f"{{d:{form}}},{{a}}", "time,a\n", 2, start)).rate == 2


def test_stamps_that_jitter_give_no_rate(read):
    text = "".join(f"12:00:{t:06.3f},1.5\n" for t in (0, 0.13, 0.19, 0.35, 0.44, 0.65))
    samples, rate = read(text, "give no rate")
    assert (samples.shape, rate) == ((1, 6), None)


@pytest.mark.parametrize(
    ("base", "fields", "values"),
    [
        ("HEX", ["10", "25"], [16, 37]),
        ("HEX", ["ff", "1e5", "0d", "AB", "7"], [255, 485, 13, 171, 7]),
        ("BINARY", ["00010000", "00100101"], [16, 37]),
        ("OCTAL", ["20", "45"], [16, 37]),
        ("SIGNED", ["-16", "37"], [-16, 37]),
    ],
)
@pytest.mark.parametrize("repeats", [1, 200])
def test_a_row_of_number_bases(read, base, fields, values, repeats):
    text = "Sample in Buffer,Sample in Window,TRIGGER,adc[7:0]\n"
    text += f"Radix - UNSIGNED,UNSIGNED,UNSIGNED,{base}\n"
    text += "".join(f"{k},{k},{k == 0:d},{field}\n" for k, field in enumerate(fields * repeats))
    for column in 4, "adc[7:0]", "adc":
        assert read(text, columns=[column]).samples.tolist() == [values * repeats]
    assert read(text).samples[1].tolist() == values * repeats
    with pytest.raises(ValueError, match="column 4: 'X'"):
        read(text + "9,9,0,X\n", columns=4)


def test_other_ways_to_give_a_base(read):
    for text in "a\nHEX\nff\n10\n", "a (hex)\nff\n10\n", "0xFF\n0b10000\n":
        assert read(text).samples.tolist() == [[255, 16]]


@pytest.mark.parametrize("count", [1, 4, 300])
@pytest.mark.parametrize(
    "head",
    [
        "* Response\n0.9 // peak\n4 // length\n* Data start\n",
        "0.9 # peak\n4 # length\n7 # index\n1 # start\n2 # stop\n\n",
        "4 samples\n0.9 peak\nData:\n",
    ],
)
def test_values_with_names_above_the_samples(read, head, count):
    values = ([0.1, 0.3, 0.9, 0.2] * count)[:count]
    assert read(head + "".join(f"{value}\n" for value in values)).samples.tolist() == [values]


def test_a_sample_may_have_a_comment(read):
    assert read("0.5 # first\n0.25\n0.75 // odd\n0.125\n", "as a sample").samples.shape == (1, 4)
    assert read("a,b\n0.5,1 # first\n\n0.25,2\n\n0.75,1\n").samples.shape == (2, 3)


@pytest.mark.parametrize("n", [2, 4, 300])
@pytest.mark.parametrize("empty", [",", ""])
def test_an_empty_row_among_the_samples_is_named(read, n, empty):
    lines = table(n, "{a},{b}", "a,b\n").splitlines()
    means = "\n".join([*lines, empty, "0.25,0.375", ""])
    read(means, f"line {n + 2} is empty or commented out, but the samples go on in line {n + 3}")
    cleared = "\n".join([*lines[:2], empty, *lines[2:], ",", ""])
    assert_array_equal(read(cleared, "line 3 is empty").samples, signals(n))


def test_a_cleared_first_row(read):
    read("a,b\n,\n0.5,1\n0.25,2\n0.75,0\n", "line 2 is empty")


def test_a_cleared_row_in_a_double_spaced_file(read):
    assert read("a,b\n1,2\n\n0,4\n\n5,6\n\n").samples.shape == (2, 3)
    read("a,b\n1,2\n\n0,4\n\n,\n\n5,6\n\n1,1\n", "go on in line 8")


@at_any_length
@pytest.mark.parametrize("footer", ["End of data\n", "\nmean,0.25,0.5\nsd,1,2\n", "-----\nn,4\n"])
def test_words_below_the_table_are_left_out(read, n, footer):
    text = table(n, "{a},{b}", "a,b\n") + footer
    assert_array_equal(read(text, "below the table").samples, signals(n))
    with pytest.raises(ValueError, match=f"line {n + 2 + footer.startswith(chr(10))}"):
        read(text + "0.5,0.5\n")


def test_numbers_above_the_header_are_announced(read):
    text = table(9, "{t},{a},{b}", "rate,count\n2000,2\n\ntime,a,b\n")
    assert_array_equal(read(text, "line 2: '2000,2' is left out").samples, signals(9))


@pytest.mark.parametrize("n", [3, 1000])
def test_what_shows_late_is_read_as_if_early(read, n):
    assert read("a\tb\n" + "0\t0\n" * n + "0,5\t1\n").samples[0, -1] == 0.5
    assert read("0.5\n" * n + "1+2j\n").samples[0, -1] == 1 + 2j
    read("a,b,\n" + "1,0,\n" * n + "0,1,stop\n", "leaving out column 3")
    with pytest.raises(ValueError, match="column 3"):
        read("a,b,\n" + "1,0,\n" * n + "0,1,7\n")


def test_a_second_time_column_that_differs_is_announced(read):
    text = "time,a,time,b\n" + "".join(f"{k},0.5,{k + 0.5},0.25\n" for k in range(9))
    assert read(text, "column 3, whose times differ").samples.shape == (2, 9)


@pytest.mark.parametrize("form", ["{}\n", "{},\n", "left,{}\n"])
def test_one_long_row(read, form):
    values = signals(20_000)[0]
    warning = "leaving out column 1" if "left" in form else None
    assert_array_equal(read(form.format(",".join(map(str, values))), warning).samples, [values])


@pytest.mark.parametrize("cut", [3, 12])
def test_recover_drops_a_line_that_was_cut(read, cut):
    text = table(20, "{a:.6f},{b:.6f}")[:-cut]
    with pytest.raises(ValueError, match="line 20"):
        read(text)
    assert_array_equal(read(text, "truncated", recover=True).samples, signals(20)[:, :19])


@pytest.mark.parametrize("seed", range(150))
def test_any_dialect_at_any_length_reads_back(read, seed):
    rng = np.random.default_rng(seed)

    def pick(*options):
        return options[rng.integers(len(options))]

    channels, n = pick(1, 2, 3, 7), pick(2, 3, 5, 9, 30, 250)
    y = rng.standard_normal((channels, n)) * pick(1e-3, 1, 1e4)
    y[0, 1] = y[0, 0] - 1  # So that it is no ramp.
    delimiter, timed = pick(",", ", ", ";", "\t", "|", " ", "   "), pick(True, False)
    mark = "." if "," in delimiter else pick(".", ",")
    quote, spelling = pick("{}", "{}", '"{}"'), pick("{:.17g}", "{:+.16e}", "{:.16E}")
    index = pick(True, False)
    names = ["index"] * index + ["time_ms"] * timed + [f"v{c}" for c in range(channels)]
    header = [pick("", "# ") + delimiter.join(map(quote.format, names))]
    if not (timed or index) and n > channels:
        header = pick(header, [])
    rows = [
        [str(k)] * index + [f"{0.25 * k - 1:.2f}"] * timed + list(map(spelling.format, y[:, k]))
        for k in range(n)
    ]
    above = pick([], ["Bench 4, March"], ["Model: X-200", "Gain\t2", "Points;12", "", "% kept"])
    lines = [
        delimiter.join(quote.format(field.replace(".", mark)) for field in row) for row in rows
    ]
    end = pick("\n", "\r\n", "\r", "\r\r\n" if n > 2 else "\n")
    text = end.join(above + header + lines) + end * pick(1, 3)
    samples, rate = read(text.encode(pick("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252")))
    assert_allclose(samples, y, rtol=1e-15)
    assert rate == (4000 if timed else None)
