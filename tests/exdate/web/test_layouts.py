CSV = {"content-type": "text/csv"}
VENDOR = "Tag,RIC,TRDPRC_1\n08.03.2024,ALDER,120\n"


def post(console, **query):
    return console.stranger().post("/api/v1/prices", params=query, content=VENDOR, headers=CSV)


def test_columns_are_repeated_and_a_layout_is_sent_as_text(open_console):
    columns = ["RIC=security", "TRDPRC_1=close"]
    answer = post(open_console, column=columns, layout='date_order = "dmy"')
    assert answer.is_success and "closes-2024-03-08" in answer.text


def test_a_layout_is_never_taken_for_a_path_on_the_server(open_console, tmp_path):
    (path := tmp_path / "vendor.toml").write_text('date_order = "dmy"')
    answer = post(open_console, column=["TRDPRC_1=close"], layout=str(path))
    assert answer.status_code == 422 and "a layout is TOML" in answer.text
