from vdstools.cli.main import run

run()
