from kernels.core.user_files.attachments import FileContent
from kernels.core.user_files.tables import Column, ReadOptions, read_table

COLUMNS = (
    Column("job", ("lot",), is_text=True),
    Column("due", ("due date", "deadline"), is_time=True),
    Column("ready", required=False, is_time=True),
    Column("length", required=False, is_time=True, is_duration=True),
    Column("weight", required=False),
)


def table_of(content, columns=COLUMNS, max_rows=100, **options):
    file = FileContent("jobs.csv")
    file.content = content.encode() if isinstance(content, str) else content
    return read_table(file, columns, ReadOptions(**options), max_rows)
