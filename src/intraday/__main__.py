from intraday.cli.main import main

main()
