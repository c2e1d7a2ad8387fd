import io
import zipfile


def zipped(files):
    """The bytes of a zip archive with these texts or bytes, by name."""
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in files.items():
            archive.writestr(zipfile.ZipInfo(name), content, zipfile.ZIP_DEFLATED)
    return data.getvalue()


def written(write, *values, **named):
    """The bytes that a function such as `numpy.save` writes."""
    data = io.BytesIO()
    write(data, *values, **named)
    return data.getvalue()


def workbook(**sheets):
    """A bare .xlsx. Each sheet is its rows, or the XML inside its <sheetData>."""
    main = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
    office = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"

    def cell(value):
        if isinstance(value, str):
            return f'<c t="inlineStr"><is><t>{value}</t></is></c>'
        return f"<c><v>{value}</v></c>"

    def relations(kind, targets):
        links = (f'<Relationship Id="{t}" Type="{office}/{kind}" Target="{t}"/>' for t in targets)
        return f"<Relationships>{''.join(links)}</Relationships>"

    paths = {name: f"worksheets/{name}.xml" for name in sheets}
    listing = "".join(f'<sheet name="{name}" r:id="{path}"/>' for name, path in paths.items())
    files = {
        "_rels/.rels": relations("officeDocument", ["xl/workbook.xml"]),
        "xl/_rels/workbook.xml.rels": relations("worksheet", paths.values()),
        "xl/workbook.xml": f'<workbook xmlns:r="{office}"><sheets>{listing}</sheets></workbook>',
    }
    for name, rows in sheets.items():
        if not isinstance(rows, str):
            rows = "".join(f"<row>{''.join(map(cell, row))}</row>" for row in rows)
        files[f"xl/{paths[name]}"] = f"<worksheet {main}><sheetData>{rows}</sheetData></worksheet>"
    return zipped(files)
