import pytest

from uavugv_planner import InputError
from uavugv_planner.formats.decoding import decode


def table(names):
    return "name;lat;lon\n" + "".join(f"{name};39°57';-75,1\n" for name in names.split("|"))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_unicode_is_read_without_a_warning(encoding, caplog):
    assert decode(table("Café|北").encode(encoding)) == table("Café|北")
    assert not caplog.text


@pytest.mark.parametrize(
    ("page", "names"),
    [
        ("cp1252", "Café"),
        ("cp1252", "Größe Süd|Île à l’est|São João – “norte”|Å|Œuvre"),
        ("cp1252", "plain"),
        ("cp1250", "Łąka północna|Wieża"),
        ("cp1251", "Северный газон|Ворота"),
        ("cp1251", "Пруд"),
        ("cp932", "北の芝生|ゲート"),
        ("cp949", "북쪽 잔디밭|철도 울타리|정문"),
        ("gbk", "北草坪|铁路围栏"),
    ],
)
def test_a_windows_code_page_is_read_with_a_warning_that_names_it(page, names, caplog):
    assert decode(table(names).encode(page)) == table(names)
    assert f"read as {page}" in caplog.text


def test_excel_for_mac_is_read():
    assert decode("Café,Zürich".encode("mac_roman")) == "Café,Zürich"


@pytest.mark.parametrize(("page", "name"), [("gbk", "北草坪"), ("cp1253", "Βόρειο πάρκο"), ("cp1256", "الحديقة")])
def test_a_code_page_that_cannot_be_told_is_refused(page, name):
    with pytest.raises(InputError, match="Save it as UTF-8"):
        decode(table(name).encode(page))


def test_a_stray_windows_letter_does_not_spoil_a_utf8_file():
    assert decode("Café, Дом, ".encode() + "Zürich".encode("cp1252")) == "Café, Дом, Zürich"


def test_xml_is_read_in_the_code_page_that_it_declares():
    text = '<?xml version="1.0" encoding="windows-1253"?><a>Βόρειο</a>'
    assert decode(text.encode("cp1253")) == text


def test_utf16_that_is_cut_short_is_refused():
    with pytest.raises(InputError, match="cut short"):
        decode("name".encode("utf-16")[:-1])
