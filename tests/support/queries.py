from django.db import connection


def queries(action):
    """How many statements the action runs. Savepoints are left out: outside a test they are BEGIN and COMMIT."""
    statements = []

    def note(execute, sql, *arguments):
        statements.append(sql)
        return execute(sql, *arguments)

    with connection.execute_wrapper(note):
        action()
    return sum("SAVEPOINT" not in sql for sql in statements)
