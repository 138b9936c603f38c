import io

import pytest

import spath_core as sp
from spath_core.data.reading import read_table


@pytest.mark.parametrize(
    ("text", "times"),
    [
        ("3 5 8.5", [3, 5, 8.5]),
        ("3, 5, 8.5", [3, 5, 8.5]),
        ("3,5,8", [3, 5, 8]),
        ("3\n5\n8.5\n", [3, 5, 8.5]),
        ("3\t5\t8", [3, 5, 8]),
        ("7", [7]),
        ("c(3, 5,\n  8.5)", [3, 5, 8.5]),
        ("[3, 5, 8.5]", [3, 5, 8.5]),
        ("1, 2,\n3, 4,\n5", [1, 2, 3, 4, 5]),
        ("1 2 3 4 5\n6 7", [1, 2, 3, 4, 5, 6, 7]),
        ("1 2 3 4 5\n6 7 8 9 9", [1, 2, 3, 4, 5, 6, 7, 8, 9, 9]),
        ("Failure times: 3, 5, 8", [3, 5, 8]),
        ("x <- c(3, 5, 8)", [3, 5, 8]),
        ("hours\n3, 5, 8", [3, 5, 8]),
        ("1,5; 2,25; 3", [1.5, 2.25, 3]),
        ("1,5\n2\n3,25", [1.5, 2, 3.25]),
        ("hours\n1,5\n2,25", [1.5, 2.25]),
        ("time to failure\n1 200\n950\n2 400", [1200, 950, 2400]),
        ("Test 4, bench B\n\nhours\n(h)\n12\n15", [12, 15]),
        ('hours\n"1,200"\n950', [1200, 950]),
    ],
)
def test_pasted_numbers_are_lifetimes(text, times):
    data = sp.read_data(io.StringIO(text))
    assert data.time.tolist() == times
    assert data.event.all()


def test_a_plus_marks_a_censored_time():
    data = sp.read_data(io.StringIO("6, 6+, 7, 9+"))
    assert (data.time.tolist(), data.event.tolist()) == ([6, 6, 7, 9], [True, False, True, False])


@pytest.mark.parametrize("separator", [",", "\t", " ", ", ", ";"])
def test_columns_without_a_header_are_named_by_position(separator):
    text = "12|1\n15|0\n20|1".replace("|", separator)
    data = sp.read_data(text.encode(), "column 1", "column 2")
    assert (data.time.tolist(), data.n_events) == ([12, 15, 20], 2)
    with pytest.raises(sp.DataError, match="looks like a status"):
        sp.read_data(text.encode(), "column 1")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "empty"),
        ("time,event\n", "no rows"),
        ("100 200\n300 400\n", "one number or two columns"),
        ("name,sex,time\nAnn,f,lost\nBo,m,3\nCy,m,7\nDi,f,8", 'row 2: "lost"'),
        ("12,3\n15,7\n", "one number or two columns"),
        ("time,event\n1,1\n2,5,0\n3,1\n", "3 cells in row 3"),
        ("time,event\n1,5,1\n2,5,0\n7,25,1\n", "3 cells in rows 2, 3 and 4"),
        ("time event age\n1 1 50\n2 60\n3 0 70\n4 1 70", "2 cells in row 3"),
        ('time,event,note\n1,1,"open\n2,0,b\n3,1,c\n', "quote in row 2"),
        ('time,event,note\n1,1,a\n2,0,"\n3,1,"\n4,1,b\n', "quote in row 3"),
        ("A title\n\ntime,event\n1,1\n\n-2,0\n", "negative in row 6"),
        ('time,event,note\n1,1,"a\nb"\nsoon,1,c\n4,1,d\n5,1,e', 'row 4: "soon"'),
        ("time,event\nsoon,1\n2,0\n3,1\n", 'row 2: "soon"'),
        ("time\nabout 3\n2\n3\n4", 'row 2: "about 3"'),
        ("time,event\nNA,NA\n2,0\n3,1\n", "missing in row 2"),
        ("time,event\n1,1\n2,0\n3,1\ntime,event\n4,1\n5,1\n6,1\n7,1", "row 5"),
        ("time,time,event\n1,2,1\n", r'no column "time".*"time \(1\)"'),
        ("<!DOCTYPE html><p>Sign in", "web page"),
        ("\x89PNG\r\n\x1a\n\0\0\0\rIHDR\0\0\1", "not a table"),
    ],
)
def test_a_broken_text_is_refused_with_its_cause(text, message):
    with pytest.raises(sp.DataError, match=message):
        sp.read_data(text.encode(), "time", all_events=True)


@pytest.mark.parametrize(
    "text",
    [
        "time;status\n1,5;dead\n2,5;alive\n",
        "Ward 3, spring\ntime;status\n1,5;dead\n2,5;alive\n",
        "time,status,tags\n1.5,dead,a;b\n2.5,alive,c;d\n",
        "time,status,tags (a;b)\n1.5,dead,a\n2.5,alive,c\n",
        "time\tstatus\tname\n1.5\tdead\tDoe, J\n2.5\talive\tRoe, R\n",
        "time status\n1,5 1\n2,5 0\n",
        "time,status\t\n1.5,1\t\n2.5,0\t\n",
    ],
)
def test_a_separator_inside_cells_is_not_taken_for_the_real_one(text):
    data = sp.read_data(text.encode(), "time", "status")
    assert (data.time.tolist(), data.event.tolist()) == ([1.5, 2.5], [True, False])


def test_everything_skipped_is_noted():
    table = read_table(b"Bench test\nunit,hours\n,(h)\na,1\n\nb,2\nc,4\nTotal,7\n")
    assert table.preview().index.tolist() == [4, 6, 7]
    for words, note in zip(["Bench test", r"(h)", "row 5", "row 8"], table.notes, strict=True):
        assert words in note


@pytest.mark.parametrize(
    ("last", "rows"), [("21,TOTAL", 3), ("Mean,7\nSD,2", 3), ("(3 rows)", 3), ("Max,2", 4), ("21,average", 4)]
)
def test_summaries_below_the_table_are_told_from_data(last, rows):
    assert read_table(f"a,b\n5,1\n7,2\n9,3\n{last}".encode()).n_rows == rows


def test_a_level_called_total_is_not_a_row_of_totals():
    assert read_table(b"hip,years\ntotal,3\npartial,5\ntotal,9\n").n_rows == 3


@pytest.mark.parametrize(
    ("level", "encoding"),
    [("Köln", "cp1252"), ("Нижний Новгород, первая смена", "cp1251"), ("東京の工場", "cp932")],
)
def test_a_code_page_is_found_and_noted(level, encoding):
    table = read_table(f"time;site\n1;{level}\n2;x\n".encode(encoding))
    assert table.frame.site[0] == level
    assert encoding in table.notes[0]


def test_an_encoding_can_be_given():
    assert read_table("time;site\n1;Łódź\n".encode("cp1250"), encoding="cp1250").frame.site[0] == "Łódź"
    with pytest.raises(sp.DataError, match="no text encoding"):
        read_table(b"1\n2\n", encoding="latin-99")
