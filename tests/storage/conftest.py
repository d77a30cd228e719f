import threading

import pytest


class S3:
    """moto's server, which can be told to refuse reads of rows."""

    def __init__(self):
        from moto.server import DomainDispatcherApplication, create_backend_app
        from werkzeug.serving import make_server

        self._moto = DomainDispatcherApplication(create_backend_app)
        self.server = make_server("127.0.0.1", 0, self._serve, threaded=True)
        self.address = f"127.0.0.1:{self.server.server_port}"
        #: For the next reads of Parquet files: a status and S3's code for it, or None to serve one.
        self.answers = iter(())

    def _serve(self, request, respond):
        reads_rows = request["REQUEST_METHOD"] == "GET" and request["PATH_INFO"].endswith("parquet")
        if reads_rows and (refusal := next(self.answers, None)):
            respond(f"{refusal[0]} Refused", [("Content-Type", "application/xml")])
            return [f"<Error><Code>{refusal[1]}</Code><Message>No.</Message></Error>".encode()]
        return self._moto(request, respond)


@pytest.fixture(scope="session")
def s3():
    import boto3  # not at the top, so that the other tests here need neither it nor moto

    s3 = S3()
    threading.Thread(target=s3.server.serve_forever, daemon=True).start()
    boto3.client("s3", endpoint_url=f"http://{s3.address}").create_bucket(Bucket="fab")
    yield s3
    s3.server.shutdown()


@pytest.fixture
def s3_lake(s3, here):
    s3.answers = iter(())
    return f"s3://fab/{here.name}?endpoint_override={s3.address}&scheme=http&region=us-east-1"
