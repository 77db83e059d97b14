from tfot.cli import main

raise SystemExit(main())
