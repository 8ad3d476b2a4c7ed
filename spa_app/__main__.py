from spa_app.cli import main

raise SystemExit(main())
