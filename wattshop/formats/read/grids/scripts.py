"""Whether a few words, read in some code page, are what their script allows."""

import re
import unicodedata

_WESTERN_SIGNS = re.compile("[\xa0£¥§©«®°±²³·»¼½¾\xd7÷€\u2018-\u201e\u2013\u2014…•™]")
_INSIDE_A_WORD = re.compile("[A-Za-z][^ A-Za-z][a-z]{2}")
_JOINERS = re.compile("[\xa0·\xd7\u2019\u2013\u2014]")
_FREQUENT_CYRILLIC = frozenset("оеаинтсрвлк")
_CYRILLIC_WORD = re.compile("[\u0400-\u045f\u0490\u0491]+")
_JAPANESE = re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]")
_FIRST_HANGUL_ROW, _LAST_HANGUL_ROW = 0xB0, 0xC8
_LAST_COMMON_KANJI_ROW = 0x98
# The syllables of everyday words and of the shop floor's loan words: a fifth of those in the code page.
_COMMON_HANGUL = frozenset(
    "가각간갈감갑강개객거건걸검것게격견결경계고곡곤골공과관광교구국군굴굽권귀규균그극근글금급기긴길김깎꼬끝"
    "나낙난날남납내냉너널넘네년노녹농높뉴느능니닝다단달담답당대더덕덩데도독동되두둥드득들등디딩따땜라락란람랑"
    "래랙램랩량러런럼레렉렌력련렬령로록론롤료루류륙률르른름리린릴림립링마막만말망매맥머먼메멘면명모목몰무문물"
    "미민밀밍바박반발밤방배백밴버번벌범법베벤벨변별병보복본볼봇봉부북분불브블비빈빌빔빙사삭산삼삽상새색생샤샌"
    "서석선설섬성세센셀션소속손솔송쇄쇠쇼숏수숙순술스슬습승시식신실심싱썰아악안알암압앙애액야약양어언얼엄업에"
    "엔엘여역연열염엽영예오옥온올와완왕외요욕용우운울워원월웨위유육윤율융으은을음응의이인일임입잉자작잔잘잠장"
    "재저적전절점접정제조족존종좌주죽준중즈즐증지직진질집징차착찬참창채책처척천철첨청체초총최추축춘출충츠측층"
    "치칙칠침칩칭카칸칼캐캡커컨컬컴컷케켓코콘콜쿠크클키킹타탁탄탈탑탕태택탭터턴테텐토톤톱통투튜트특틀티팀팅파"
    "판팔패팩퍼펀펌페펜편평포폭폴폼표푸품풍프플피핀필핑하학한할함합항해핸행향허헤현혈협형호혼홀홈홍화확환활황"
    "회획효후훈휠휴흑흡흰히"
)
# The commoner third of the hanzi that share their codes with those syllables.
_COMMON_HANZI = frozenset(
    "啊阿埃挨矮爱安按暗案凹奥八巴把坝罢白百摆败班搬般板版扮拌半办帮棒磅包薄保饱宝报暴爆杯北背贝倍备被本崩泵比"
    "笔毕币闭必壁避边编扁便变遍标表别宾冰柄丙饼病并玻播拨波博箔伯帛补不布步部擦材才财采彩菜餐参残舱仓操槽草策"
    "侧册测层插叉茶查察差拆柴铲产阐昌场常长厂畅唱超抄朝潮炒车撤彻尘沉陈衬称城橙成呈乘程承吃持池迟齿尺充冲抽稠"
    "筹初出除础储触处川穿传船串窗床创吹锤垂春纯磁瓷此次从丛粗簇促催淬翠村存寸错搭达答打大带代袋待担单胆氮淡蛋"
    "当挡档刀倒岛导到道德得的灯登等低底地第帝递点典垫电店淀掉吊调碟叠丁钉顶锭定订丢东动冻洞斗豆都督毒独读镀度"
    "渡端短锻段断堆队对吨顿盾多夺朵俄额恶而儿耳尔二发罚阀法翻凡烦反返范犯饭方房防仿访纺放非飞肥废费分纷粉份丰"
    "封蜂峰锋风缝否夫幅符服浮福辅府腐副复付父负富附该改概盖干杆赶感刚钢缸岗港高搞告哥歌割格隔个各给根跟耕更工"
    "攻功供公贡共钩沟构购够估孤古骨股故顾固刮挂关观管馆罐惯灌光广规硅归轨柜贵辊滚锅国果过哈海害含寒焊汉航好耗"
    "号荷核和何合盒河黑很恨横衡恒烘洪宏红厚候后呼壶糊湖护互户花华滑画划化话坏环还缓换黄簧灰挥辉回会汇绘婚混活"
    "火获或货击基机积激极集及急即级挤几己技季剂济计记际继纪夹佳家加甲假价架驾监坚尖间肩检简剪减见键箭件健渐建"
    "将浆江讲降焦胶交搅脚角教较叫接阶截节洁结解界借介金今紧仅进近浸尽晶京精经井警景静境镜竞净究久九酒救旧就居"
    "局矩举聚拒据巨具距锯句卷觉决绝均军卡开看康抗考烤靠颗科壳可克刻客课空孔控口扣库块快宽款框矿况亏困扩拉蜡啦"
    "来蓝栏拦兰缆烂浪劳老乐雷累类冷离理李里礼丽历利例立粒力联连链炼练粮良两量亮料列裂烈林磷临淋零灵领另令硫留"
    "流六龙楼漏炉露路录陆铝旅虑律率滤绿乱略轮论螺罗落络码马吗买麦卖满慢忙毛冒帽贸么煤没镁每美门们蒙梦米秘密棉"
    "免面描秒妙灭民敏明名命模膜磨摩末莫墨某母幕木目拿哪那纳南难脑内能泥尼你逆年念镍凝牛扭浓农女暖欧偶爬怕拍排"
    "牌派盘判旁抛刨炮跑泡培陪配喷盆朋碰坯批皮篇偏片漂票拼频品平瓶评屏坡破铺朴普期七漆其奇齐起企启器气弃汽牵铅"
    "千签钱前浅嵌墙强抢桥巧切且亲青轻氢清情请庆秋球求区曲驱取趣去圈权泉全缺却确群然燃染让绕热人任认仍日荣融熔"
    "溶容柔肉如乳入软"
)
# The sounds of most other syllables: no tense consonant, no glide, and a simple ending.
_PLAIN_HANGUL = frozenset(unicodedata.normalize("NFD", "각넌돌룸믑빙새에저처커터퍼허"))


def decoded(words: list[bytes], encoding: str) -> list[str] | None:
    try:
        return [word.decode(encoding) for word in words]
    except UnicodeDecodeError:
        return None


def is_spelt_out(word: str) -> bool:
    """Is it long enough to be no accident, in one alphabet, and in upper, lower or title case?"""
    letters = _WESTERN_SIGNS.sub("", unicodedata.normalize("NFC", word[:100])).replace("ß", "")
    scripts = {unicodedata.name(letter, "?").split()[0] for letter in letters}
    enough = len(re.findall("[A-Za-z]", letters)) >= 2 if scripts == {"LATIN"} else len(letters) >= 3
    cased = letters[1:] == letters[1:].lower() or letters.isupper()
    return letters.isalpha() and len(scripts) == 1 and enough and cased


def is_familiar(word: str) -> bool:
    """Does it hold only what turns up alone in an id: Western, Greek and Cyrillic letters, common signs?"""
    return bool(re.fullmatch("[A-Za-zªµºÀ-ÿ\u0391-\u03c9\u0410-\u044f]*", _WESTERN_SIGNS.sub("", word)))


def is_western(word: str) -> bool:
    """Are its accented letters set among plain ones, with signs only at its edges?"""
    for part in _JOINERS.split(word):
        letters = part.strip("".join(set(_WESTERN_SIGNS.findall(part))))
        accented = [len(run) for run in re.findall("[^A-Za-z]+", letters)]
        if (letters and not letters.isalpha()) or "ƒ" in letters or max(accented, default=0) > 3:
            return False
    # Alone, a foreign character is a sign or an initial; two or more side by side are one hanzi.
    return len(word) == 1 or bool(re.search("[A-Za-z]", word))


def is_chinese(words: list[bytes]) -> bool:
    """Is most of it everyday hanzi? Cyrillic and Japanese code pages land on rarer ones."""
    text = " ".join(decoded(words, "gb18030") or [])
    codes = [character.encode("gb18030") for character in set(text) if not character.isascii()]
    # GB 2312, the core of GBK, has signs up to row A9, everyday hanzi up to D7, and then rarer ones.
    rows = [code[0] for code in codes if min(code) > 0xA0]
    everyday = [row for row in rows if row <= 0xA3 or 0xB0 <= row <= 0xD7]
    if not everyday or 3 * len(rows) < 2 * len(codes) or 2 * len(everyday) < len(rows):
        return False
    return not _INSIDE_A_WORD.search(text)


def korean_share(words: list[bytes]) -> float:
    """Return the share of common syllables; plain ones count half. Everyday hanzi have the same codes."""
    letters = {
        each for each in "".join(decoded(words, "cp949") or []) if each.isalpha() and not each.isascii()
    }
    if not letters or any(each.encode("cp949")[0] > _LAST_HANGUL_ROW for each in letters):
        return 0
    plain = sum(
        _PLAIN_HANGUL.issuperset(unicodedata.normalize("NFD", each)) for each in letters - _COMMON_HANGUL
    )
    return (len(letters & _COMMON_HANGUL) + plain / 2) / len(letters)


def may_be_any_hangul(words: list[bytes]) -> bool:
    """Are all its characters codes of hangul, and as hanzi too rare to be everyday Chinese?"""
    letters = {
        each for each in "".join(decoded(words, "gb2312") or []) if each.isalpha() and not each.isascii()
    }
    are_hangul = all(_FIRST_HANGUL_ROW <= each.encode("gb2312")[0] <= _LAST_HANGUL_ROW for each in letters)
    return are_hangul and 4 * len(letters & _COMMON_HANZI) < 3 * len(letters)


def is_japanese(data: bytes) -> bool:
    """Is most of it kana and common kanji? Their second bytes may be ASCII, so words cannot be cut out."""
    [text] = decoded([data], "cp932") or [""]
    foreign = {each for each in set(text) if not each.isascii()}
    common = [
        each
        for each in foreign
        if _JAPANESE.match(each) and each.encode("cp932")[0] <= _LAST_COMMON_KANJI_ROW
    ]
    return 2 * len(common) > len(foreign) and not re.search("[A-Za-z][^\0-\x7f][a-z]{2}", text)


def cyrillic_share(words: list[bytes], encoding: str) -> float:
    """Return the share of frequent letters, if it is words of that alphabet and not all capitals."""
    texts = [word.strip("№«»\xa0\u2013\u2014") for word in decoded(words, encoding) or []]
    parts = [part for text in texts for part in re.split("[№\xa0\u2013\u2014]", text) if part]
    spelt = [
        part for part in parts if _CYRILLIC_WORD.fullmatch(part) and (part[1:].islower() or part.isupper())
    ]
    if 10 * len(spelt) < 9 * len(parts) or not any(len(part) > 2 and part[1:].islower() for part in spelt):
        return 0
    # KOI8-R and Windows-1251 swap the cases, so capitals within a word do not count.
    letters = "".join(part[0].lower() + part[1:] if part.istitle() else part for part in spelt)
    return sum(each in _FREQUENT_CYRILLIC for each in letters) / len(letters)
