from probmatch.cli.main import run

run()
