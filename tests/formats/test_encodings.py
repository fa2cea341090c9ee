import pytest

from tests.formats.files import HEADER, read, refusal

CHINESE = [
    "炉-2",
    "磨床",
    "铣-1",
    "车床1",
    "热处理炉",
    "oven炉",
    "CNC加工中心",
    "镗床",
    "一号线\uff08东\uff09",
    "炉",
]
WESTERN = [
    "Säge",
    "Größe",
    "Öfen",
    "Fräse Ø20",
    "é",
    "Operação",
    "AÇÃO",
    "oven 200°C",
    "l\u2019été",
    "5 µm",
    "Süß",
]


def shop(machine):
    return f"{HEADER}\nA,cut,{machine},1,1\n"


def machine_in(data, **options):
    return read(data, **options)["stages"][0]["machines"][0]["id"]


@pytest.mark.parametrize(
    ("name", "encoding"),
    [
        *((name, "gbk") for name in CHINESE),
        *((name, "cp1252") for name in WESTERN),
        *((name, "cp949") for name in ["레이저 절단기", "용접로봇", "열처리로 2호기", "CNC 머시닝센터"]),
        *((name, "shift_jis") for name in ["旋盤", "プレス1号機", "溶接ロボット", "塗装ブース", "ソー"]),
        *((name, code) for name in ["Печка", "станок №2", "Пресс ЧПУ"] for code in ("cp1251", "cp866")),
        *((name, "koi8-r") for name in ["Печка", "токарный пресс"]),
        *((name, "utf-8") for name in [*CHINESE, *WESTERN, "Печь", "\u03b1-1", "piła", "מסור", "🔥"]),
    ],
)
def test_the_encoding_is_told_from_a_single_name(name, encoding):
    assert machine_in(shop(name).encode(encoding)) == name


@pytest.mark.parametrize(
    ("name", "encoding"),
    [("A线", "gbk"), ("선반", "cp949"), ("오븐", "cp949"), ("굴늦늅 왱꿇", "cp949"), ("piła", "cp1250")],
)
def test_an_unclear_encoding_must_be_given(name, encoding):
    data = shop(name).encode(encoding)
    assert refusal(data).startswith("row 2, column 3")
    assert "set encoding" in refusal(data)
    assert machine_in(data, encoding=encoding) == name


def test_a_stray_byte_in_utf_8_is_not_taken_for_a_code_page():
    assert refusal(shop("Säge").encode() + "B,cut,Säge,1,1".encode("cp1252")).startswith(
        "row 3, column 3: is in another encoding"
    )


def test_a_wrong_encoding_is_refused_unless_a_byte_order_mark_outranks_it():
    assert "row 2, column 3: is not valid" in refusal(shop("Säge").encode("cp1252"), encoding="utf-8")
    assert machine_in(shop("Säge").encode("utf-8-sig"), encoding="gbk") == "Säge"
