"""`python app.py` serves the dashboard; `app:server` is its WSGI application."""

from satqkd.web.app import create_app, serve

app = create_app()
server = app.server

if __name__ == "__main__":
    serve(app=app)
