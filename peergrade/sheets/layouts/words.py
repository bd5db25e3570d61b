"""The words by which a table's headings are recognised. A heading that is not here leads to a question at worst."""

import re
import unicodedata

from peergrade.sheets.tables import TOTAL_LABELS


class Words:
    """`text in words` says whether a heading is one of them, whatever its case, punctuation and unit in brackets."""

    def __init__(self, pattern: str) -> None:
        self._pattern = re.compile(pattern)

    def __contains__(self, text: str) -> bool:
        return bool(self._pattern.fullmatch(plain(text)))


def plain(text: str) -> str:
    text = re.sub(r"(?<=.)\([^()]*\)\s*$", "", unicodedata.normalize("NFKC", text[:100]).casefold())
    return " ".join(re.findall(r"[^\W_]+|[%#]", text))


_POINTS = r"points?|pts?|marks?|scores?|value|puntos|puntaje|pontos|punkte|punten|баллы?|分值|分数|配点|الدرجة"
_CRITERION = r"crit[eèé]ri\w*|critères?|kriteri\w*|критери\w*|评分标准|标准|评分项|評価項目|観点|المعيار|المعايير"

CRITERION = Words(rf"(\w+ ){{0,2}}({_CRITERION})( name| title| ratings?| levels?| scales?)?")
CATEGORY = Words(
    r"(\w+ )?(categor\w+|dimensions?|aspects?|components?|competenc\w+|skills?|traits?|elements?|sections?|items?"
    r"|areas?|parts?|tasks?|questions?|requirements?|outcomes?|standards?|objectives?|deliverables?|features?)"
    r"( name| title)?"
)
INDEX = Words(r"#|no|nr|n|id|s no|sr no|number|(criterion|criteria|item) (id|no|number|#)")
DESCRIPTION = Words(
    r"(\w+ )?(descri\w+|details?|definitions?|explanations?|guidance|expectations|questions?|prompts?|beschreibung)"
    r"|what .*"
)
MAXIMUM = Words(
    rf"(max|maximum|total|possible|available|full)( possible)? ({_POINTS})|max|maximum|out of"
    rf"|({_POINTS}) (possible|available|max|maximum|value|allocated|allotted|assigned)"
)
POINTS = Words(rf"({_POINTS})( values?| range)?")
WEIGHT = Words(r"(\w+ )?(weight\w*|percent\w*|multiplier|factor|peso|poids|gewicht\w*|权重)( %| factor)?|%( of \w+)?")
STEP = Words("step")
FOR_THE_MARKER = Words(
    r"(\w+ )?(comments?|notes?|feedback|remarks?)|(your|student|my|self|peer|final|weighted) (score|rating|grade|mark)"
    rf"|({_POINTS}) (earned|awarded|received|given|obtained)|earned|awarded|total|subtotal|grade|rating"
)
REMARKS = Words(r"comments?|notes?|feedback|remarks?")
SCALE = Words(
    r"(performance |achievement |rating |score )?(levels?|ratings?|scales?|grades?|bands?|nivel|niveau|stufe)"
    r"( name| titles?| of \w+)?"
)
TOTAL = Words(
    "|".join(TOTAL_LABELS)
    + r"|(overall |final |grand )?total( possible| max| maximum)?( scores?| marks?| points?| pts| grade)?( possible)?"
    r"( \d+( points| pts)?)?|summe|gesamt|totaal|totale|итого|总分|合计|合計|المجموع"
)
LEVEL = Words(
    r"(very |highly |not |partially |partly |fully |mostly |nearly |below |above |un|in|non )?"
    r"(excellent|excelled|exemplary|exceptional|outstanding|superior|distinguished|advanced|expert|master(y|ed)?"
    r"|accomplished|proficient|competent|strong|good|great|satisfactory|adequate|acceptable|sufficient|average|fair"
    r"|ok|basic|developing|emerging|beginning|beginner|novice|apprentice|intermediate|limited|marginal|minimal|weak"
    r"|poor|missing|absent|none|complete|attempted|pass|fail|merit|distinction|high|medium|low|yes|no|met|yet"
    r"|capstone|milestones?|benchmark|[a-f]|excelente|bueno|bien|regular|suficiente|suffisant|sehr gut|gut"
    r"|优秀|良好|及格|ممتاز|جيد|ضعيف)"
    r"|(exceeds?|meets?|met|approach\w+|below|does not meet|needs)( \w+){0,2}|(full|partial|no) (marks|credit|attempt)"
    r"|(level|tier|band|scale) ?\d+( .*)?"
)
NOT_APPLICABLE = re.compile(r"[-–—]+|n/?a", re.IGNORECASE)
