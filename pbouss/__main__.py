from pbouss.cli import main

main()
