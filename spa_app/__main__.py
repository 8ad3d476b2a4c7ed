from spa_app.command.main import main

raise SystemExit(main())
