from torchseg.cli import main

raise SystemExit(main())
