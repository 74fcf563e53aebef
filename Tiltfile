# The data is in tilt.yaml, and the manual in docs/tilt.md.
stack = read_yaml("tilt.yaml")
image = stack["image"]

k8s_yaml(kustomize(stack["overlay"]))

# The overlay's secrets are public, and the demo prints curl lines that hold them.
secret_settings(disable_scrub=True)

def local_port(entry):
    return entry.get("local", entry["port"])

def url(entry):
    return "http://localhost:%d" % local_port(entry)

def add_service(name, service):
    synced = image["sync"] + [service["path"]]
    steps = [fall_back_on(image["rebuild"] + [service["path"] + "/migrations"])]
    steps += [sync(path, image["root"] + "/" + path) for path in synced]
    docker_build(
        "quintet-" + name,
        ".",
        target=image["stage"],
        build_args={"SERVICE": name},
        # Otherwise an edit to one service would rebuild the other four.
        only=synced + image["rebuild"],
        live_update=steps,
    )
    places = {"name": name, "url": url(service), "jaeger": url(stack["backing"]["jaeger"])}
    k8s_resource(
        name,
        port_forwards=port_forward(local_port(service), service["port"]),
        links=[link(address.format(**places), title) for title, address in stack["links"].items()],
        resource_deps=service["needs"],
        labels=["services"],
    )

def settings_to_call(names):
    settings = {name.upper() + "_URL": url(stack["services"][name]) for name in names}
    for secret in read_yaml(stack["overlay"] + "/kustomization.yaml")["secretGenerator"]:
        if secret["name"] in names:
            settings.update([literal.split("=", 1) for literal in secret["literals"]])
    return settings

for name, service in stack["services"].items():
    add_service(name, service)

for name, server in stack["backing"].items():
    forward = port_forward(local_port(server), server["port"])
    k8s_resource(name, port_forwards=forward, labels=["backing"])

for name, button in stack["buttons"].items():
    local_resource(
        name,
        button["run"],
        env=settings_to_call(button.get("needs", [])),
        resource_deps=button.get("needs", []),
        auto_init=False,
        trigger_mode=TRIGGER_MODE_MANUAL,
        # Otherwise Tilt holds every update back until the command ends.
        allow_parallel=True,
        labels=["buttons"],
    )
