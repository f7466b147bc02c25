from gpuevo.cli import main

main()
