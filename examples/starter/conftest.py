pytest_plugins = ["radsparc.pytest_plugin"]
