from rolandic.cli.main import main

main()
