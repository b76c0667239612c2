"""report.docx: the report with Word's own headings, captions and tables, to be edited or pasted."""

import io
import re
import zipfile
from typing import Any
from xml.sax.saxutils import escape

import docx
from docx.enum.style import WD_STYLE_TYPE
from docx.enum.text import WD_ALIGN_PARAGRAPH
from docx.oxml import parse_xml
from docx.oxml.ns import nsdecls
from docx.shared import Inches, Mm, Pt, RGBColor

from floodcarbon.report.content import KICKER, Heading, Picture, Report, Table, Text

_A4_MM, _MARGIN_MM = (210, 297), 20
_TEXT_WIDTH_IN = (_A4_MM[0] - 2 * _MARGIN_MM) / 25.4
_TWIPS_PER_IN = 1440
_PARAGRAPH_STYLES = {"bullet": "List Bullet", "small": "Remark", "reference": "Reference"}
_WARNING_COLOUR = RGBColor(0x9A, 0x5B, 0x00)
_NOT_IN_XML = re.compile("[\x00-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")
_LONGEST_LINE = 120
"""In letters. A column of longer texts is no wider for them, and wraps."""
_ROWS_KEPT_TOGETHER = 14


def word_document(report: Report) -> bytes:
    """Return a report as the bytes of a Word file."""
    writer = _Writer(report.title)
    writer.paragraph(KICKER, "Subtitle")
    writer.paragraph(report.title, "Title")
    if report.description:
        writer.paragraph(report.description, "Remark")
    writer.paragraph("Summary", "Heading 1")
    for text in report.summary:
        writer.text(text)
    writer.side_by_side(report.beside_summary)
    for block in report.body:
        if isinstance(block, Heading):
            writer.paragraph(block.text, f"Heading {block.level}")
        elif isinstance(block, Text):
            writer.text(block)
        elif isinstance(block, Picture):
            writer.picture(block, writer.document, _TEXT_WIDTH_IN)
        else:
            writer.table(block)
    return writer.saved()


def _legal(text: str) -> str:
    return _NOT_IN_XML.sub(" ", text)


def _field(code: str, shown: object) -> Any:
    """Return one of Word's fields, such as a caption's number, with the value that it shows."""
    return parse_xml(
        f'<w:fldSimple {nsdecls("w")} w:instr="{code}"><w:r><w:t>{shown}</w:t></w:r></w:fldSimple>'
    )


class _Writer:
    def __init__(self, title: str) -> None:
        self.document: Any = docx.Document()
        properties, section = self.document.core_properties, self.document.sections[0]
        properties.title, properties.author, properties.comments = _legal(title)[:255], "", ""
        section.page_width, section.page_height = map(Mm, _A4_MM)
        for side in ("left", "right", "top", "bottom"):
            setattr(section, f"{side}_margin", Mm(_MARGIN_MM))
        footer = section.footer.paragraphs[0]
        footer.alignment = WD_ALIGN_PARAGRAPH.CENTER
        footer._p.append(_field("PAGE", 1))
        self._set_styles()
        # python-docx searches all of the styles at each use of a name.
        self._style_ids = {style.name: style.style_id for style in self.document.styles}

    def _set_styles(self) -> None:
        """Set the document's fonts and spacing, and add the styles of remarks and tables."""
        styles = self.document.styles
        normal = styles["Normal"]
        normal.font.name, normal.font.size = "Arial", Pt(10)
        normal.paragraph_format.space_after, normal.paragraph_format.line_spacing = Pt(6), 1.05
        for name, size_pt, after_pt in (
            ("Remark", 9, 4),
            ("Reference", 10, 4),
            ("Table Text", 8, 1),
            ("Table Number", 8, 1),
        ):
            style = styles.add_style(name, WD_STYLE_TYPE.PARAGRAPH)
            style.base_style, style.font.size = normal, Pt(size_pt)
            style.paragraph_format.space_after = Pt(after_pt)
        styles["Table Number"].paragraph_format.alignment = WD_ALIGN_PARAGRAPH.RIGHT
        caption = styles["Caption"].paragraph_format
        caption.space_before, caption.space_after = Pt(9), Pt(4)
        styles["Heading 1"].paragraph_format.space_before = Pt(14)
        styles["Title"].font.size, styles["Title"].paragraph_format.space_after = Pt(22), Pt(6)

    def paragraph(self, text: str, style: str, container: Any = None) -> Any:
        paragraph = (container or self.document).add_paragraph(_legal(text))
        paragraph._p.style = self._style_ids[style]
        return paragraph

    def text(self, block: Text) -> None:
        paragraph = self.paragraph("", _PARAGRAPH_STYLES.get(block.style, "Normal"))
        if block.opening:
            paragraph.add_run(f"{_legal(block.opening)} ").bold = True
        paragraph.add_run(_legal(block.text)).bold = block.style == "lead" or None
        if block.style == "caveat":
            for run in paragraph.runs:
                run.font.color.rgb = _WARNING_COLOUR

    def _caption(self, kind: str, block: Picture | Table, container: Any) -> Any:
        paragraph = self.paragraph(f"{kind} ", "Caption", container)
        paragraph._p.append(_field(f"SEQ {kind} \\* ARABIC", block.number))
        paragraph.add_run(f". {_legal(block.caption)}")
        return paragraph

    def picture(self, block: Picture, container: Any, most_width_in: float) -> None:
        paragraph = container.add_paragraph()
        paragraph.paragraph_format.keep_with_next = container is self.document
        paragraph.paragraph_format.space_after = Pt(0)
        width = Inches(min(block.image.width_in, most_width_in))
        shape = paragraph.add_run().add_picture(io.BytesIO(block.image.png), width=width)
        shape._inline.docPr.set("descr", _legal(block.caption))
        self._caption("Figure", block, container)

    def side_by_side(self, pictures: list[Picture]) -> None:
        if not pictures:
            return
        cells = self.document.add_table(1, len(pictures)).rows[0].cells
        for cell, block in zip(cells, pictures, strict=True):
            self.picture(block, cell, _TEXT_WIDTH_IN / 2 - 0.2)
            cell._tc.remove(cell.paragraphs[0]._p)

    def table(self, block: Table) -> None:
        self._caption("Table", block, self.document).paragraph_format.keep_with_next = True
        if block.remark:
            self.paragraph(block.remark, "Remark").paragraph_format.keep_with_next = True
        self.document.element.body.sectPr.addprevious(parse_xml(self._table_xml(block)))

    def _table_xml(self, block: Table) -> str:
        """Return a table as XML. Filling python-docx's cells one by one takes ten times as long."""
        head = [f"{name} ({unit})" if unit else name for name, unit in block.head]
        widths = _column_widths_twips(head, block)
        styles = [
            self._style_ids["Table Number" if flag else "Table Text"] for flag in block.is_numeric
        ]

        def row(cells: list[str], *, is_bold: bool, is_head: bool = False, stays: bool) -> str:
            bold, keep = (
                "<w:rPr><w:b/></w:rPr>" if is_bold else "",
                "<w:keepNext/>" if stays else "",
            )
            shade = '<w:shd w:val="clear" w:color="auto" w:fill="EEF5FA"/>' if is_head else ""
            texts = "".join(
                f'<w:tc><w:tcPr><w:tcW w:w="{width}" w:type="dxa"/>{shade}</w:tcPr><w:p><w:pPr>'
                f'<w:pStyle w:val="{style}"/>{keep}</w:pPr><w:r>{bold}<w:t xml:space="preserve">'
                f"{escape(_legal(cell))}</w:t></w:r></w:p></w:tc>"
                for cell, style, width in zip(cells, styles, widths, strict=False)
            )
            repeat = "<w:tblHeader/>" if is_head else ""
            return f"<w:tr><w:trPr><w:cantSplit/>{repeat}</w:trPr>{texts}</w:tr>"

        last = len(block.rows) - 1
        rows = [row(head, is_bold=True, is_head=True, stays=True)] if head else []
        rows += [
            row(
                cells,
                is_bold=block.has_total and index == last,
                stays=index < last < _ROWS_KEPT_TOGETHER,
            )
            for index, cells in enumerate(block.rows)
        ]
        grid = "".join(f'<w:gridCol w:w="{width}"/>' for width in widths)
        return (
            f'<w:tbl {nsdecls("w")}><w:tblPr><w:tblStyle w:val="{self._style_ids["Table Grid"]}"/>'
            f'<w:tblW w:w="{sum(widths)}" w:type="dxa"/><w:tblLayout w:type="fixed"/><w:tblCellMar>'
            '<w:left w:w="60" w:type="dxa"/><w:right w:w="60" w:type="dxa"/>'
            "</w:tblCellMar></w:tblPr>"
            f"<w:tblGrid>{grid}</w:tblGrid>{''.join(rows)}</w:tbl>"
        )

    def saved(self) -> bytes:
        """Return the file without the time of writing, so that a run can be repeated exactly."""
        written, undated = io.BytesIO(), io.BytesIO()
        self.document.save(written)
        with zipfile.ZipFile(written) as source, zipfile.ZipFile(undated, "w") as target:
            for name in source.namelist():
                packing = zipfile.ZIP_STORED if name.endswith(".png") else zipfile.ZIP_DEFLATED
                target.writestr(zipfile.ZipInfo(name), source.read(name), packing)
        return undated.getvalue()


def _column_widths_twips(head: list[str], block: Table) -> list[int]:
    """Share the page's width: each column gets its longest word, and the rest goes by need."""
    letter_twips, padding_twips = 98, 170
    least, wanted = [], []
    for index in range(len(block.is_numeric)):
        cells = [row[index] for row in block.rows]
        unbroken = " ".join([*head[index : index + 1], *cells]).split()
        least.append(padding_twips + letter_twips * min(max(map(len, unbroken), default=1), 20))
        longest = min(max(map(len, cells), default=1), _LONGEST_LINE)
        wanted.append(max(padding_twips + letter_twips * longest, least[-1]))
    page = _TEXT_WIDTH_IN * _TWIPS_PER_IN
    if sum(wanted) <= page:
        return [round(width * min(1.4, page / sum(wanted))) for width in wanted]
    if sum(least) >= page:
        return [round(width * page / sum(least)) for width in least]
    spare = (page - sum(least)) / (sum(wanted) - sum(least))
    return [round(low + spare * (high - low)) for low, high in zip(least, wanted, strict=True)]
