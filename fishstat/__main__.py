from fishstat.cli import main

main(prog_name="fishstat")
