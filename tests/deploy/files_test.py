"""What can be told of the deployment files without running the services."""
import json
import os
import pathlib
import re
import subprocess
import tempfile
import unittest

import jsonschema
import yaml

from manifests import checkout, cluster_objects, compose_file, of_kind, run, selects


def schemas():
    folder = pathlib.Path(os.environ.get("ROADWEAVE_TEST_DATA", "../shared/data"), "schemas")
    if not folder.is_dir():
        raise unittest.SkipTest(f"there is no {folder}; set ROADWEAVE_TEST_DATA")
    return folder


def strict(schema):
    """As published, Kubernetes's schemas accept a misspelled key."""
    if isinstance(schema, list):
        return [strict(part) for part in schema]
    if not isinstance(schema, dict):
        return schema
    closed = {"additionalProperties": False} if schema.get("type") == "object" and "properties" in schema else {}
    return closed | {key: strict(value) for key, value in schema.items()}


def cluster_validators():
    """By apiVersion and kind."""
    validators = {}
    for file in schemas().glob("kubernetes-*/*.json"):
        components = strict(json.loads(file.read_text())["components"])
        for schema in components["schemas"].values():
            for name in schema.get("x-kubernetes-group-version-kind", []):
                key = (f"{name['group']}/{name['version']}".lstrip("/"), name["kind"])
                validators[key] = jsonschema.Draft4Validator(schema | {"components": components})
    keda = yaml.safe_load((schemas() / "keda/keda.sh_scaledobjects.yaml").read_text())["spec"]
    for version in keda["versions"]:
        validators[f"{keda['group']}/{version['name']}", keda["names"]["kind"]] = jsonschema.Draft4Validator(
            strict(version["schema"]["openAPIV3Schema"]))
    return validators


class Schemas(unittest.TestCase):
    def test_compose_file(self):
        schema = json.loads((schemas() / "compose/compose-spec.json").read_text())
        jsonschema.Draft7Validator(schema).validate(compose_file())

    def test_cluster_objects(self):
        validators = cluster_validators()
        for item in cluster_objects():
            with self.subTest(kind=item["kind"], name=item["metadata"]["name"]):
                validator = validators[item["apiVersion"], item["kind"]]
                validator.validate(item)
                self.assertFalse(validator.is_valid(item | {"spce": {}}))

    def test_keda_triggers(self):
        scalers = json.loads((schemas() / "keda/scalers-schema.json").read_text())["scalers"]
        parameters = {scaler["type"]: scaler["parameters"] for scaler in scalers}
        for scaled in of_kind("ScaledObject").values():
            for trigger in scaled["spec"]["triggers"]:
                known = parameters[trigger["type"]]
                required = {one["name"] for one in known if not one.get("optional") and "default" not in one}
                self.assertLessEqual(set(trigger["metadata"]), {one["name"] for one in known})
                self.assertLessEqual(required, set(trigger["metadata"]))


class Rules(unittest.TestCase):
    def test_promtool_passes_the_settings_and_the_rules(self):
        self.assertIn("rules found", run("promtool", "check", "config", "deploy/prometheus/prometheus.yml"))

    def test_alerts_fire_when_they_should(self):
        run("promtool", "test", "rules", "tests/deploy/alerts_test.yml")


class Cluster(unittest.TestCase):
    def pod_labels(self):
        return {name: item["spec"]["template"]["metadata"]["labels"]
                for name, item in of_kind("Deployment", "Job").items()}

    def test_servers_have_replicas_and_workers_scale_to_zero(self):
        deployments, scaled = of_kind("Deployment"), of_kind("ScaledObject")
        for name in ("ingestion", "queue", "tiles"):
            self.assertGreater(deployments[name]["spec"]["replicas"], 1)
        for name in ("odometry", "fusion", "reconstruction"):
            # Or each `kubectl apply` would undo the scaling.
            self.assertNotIn("replicas", deployments[name]["spec"])
            self.assertEqual(scaled[name]["spec"]["scaleTargetRef"]["name"], name)
            self.assertEqual(scaled[name]["spec"]["minReplicaCount"], 0)

    def test_each_disruption_budget_covers_its_own_pods(self):
        pods, budgets = self.pod_labels(), of_kind("PodDisruptionBudget")
        self.assertEqual(set(pods) - set(budgets), {"migrate", "redis"})
        for name, budget in budgets.items():
            self.assertEqual([pod for pod in pods if selects(budget["spec"]["selector"], pods[pod])], [name])

    def test_network_policies_let_pods_make_just_the_calls_that_they_need(self):
        pods = self.pod_labels()

        def allows(pod, direction, side, peer, port):
            def names_peer(entry):
                if "ipBlock" in entry or "namespaceSelector" in entry:
                    return entry.get("namespaceSelector") == {}
                return selects(entry["podSelector"], pods[peer])

            policies = [policy["spec"] for policy in of_kind("NetworkPolicy").values()
                        if direction.title() in policy["spec"]["policyTypes"]
                        and selects(policy["spec"]["podSelector"], pods[pod])]
            return not policies or any(
                {"port": port} in rule["ports"] and (side not in rule or any(map(names_peer, rule[side])))
                for policy in policies for rule in policy.get(direction, []))

        listening = {(name, port["containerPort"]) for name, item in of_kind("Deployment").items()
                     for port in item["spec"]["template"]["spec"]["containers"][0]["ports"]}
        allowed = {(caller, name, port) for caller in pods for name, port in listening
                   if allows(caller, "egress", "to", name, port) and allows(name, "ingress", "from", caller, port)}
        workers = ["odometry", "fusion", "reconstruction"]
        self.assertEqual(allowed, {("tiles", "redis", 6379)} | {(worker, "queue", 50052) for worker in workers}
                         | {("prometheus", name, 9090) for name in ["ingestion", "queue", "tiles", *workers]})

    def test_images_are_those_of_the_compose_file_and_of_this_release(self):
        images = {item["spec"]["template"]["spec"]["containers"][0]["image"]
                  for item in of_kind("Deployment", "Job").values()}
        self.assertLessEqual(images, {service["image"] for service in compose_file()["services"].values()})
        self.assertIn("roadweave:" + run(f"{os.environ['ROADWEAVE_BUILD']}/bin/roadweave", "--version"), images)


class Secrets(unittest.TestCase):
    def test_a_second_run_renews_the_certificates_and_keeps_the_rest(self):
        folder = checkout() / "again"
        run("deploy/make-secrets", folder)
        before = {file.name: file.read_bytes() for file in folder.iterdir()}
        run("deploy/make-secrets", folder, "maps.example.org", "192.0.2.1")

        self.assertEqual({name for name in before if (folder / name).read_bytes() != before[name]},
                         {"public.crt", "queue.crt"})
        self.assertEqual(folder.stat().st_mode & 0o777, 0o700)
        run("openssl", "verify", "-CAfile", "ca.crt", "-purpose", "sslserver", "-verify_hostname", "maps.example.org",
            "-verify_ip", "192.0.2.1", "public.crt", cwd=folder)

    def test_an_address_with_a_port_is_refused(self):
        with self.assertRaisesRegex(AssertionError, "ended with 2:\n.*without a scheme or port"):
            run("deploy/make-secrets", checkout() / "refused", "maps.example.org:443")
        self.assertFalse((checkout() / "refused").exists())


class Installed(unittest.TestCase):
    prefix: pathlib.Path

    @classmethod
    def setUpClass(cls):
        cls.prefix = pathlib.Path(cls.enterClassContext(tempfile.TemporaryDirectory()), "a prefix")
        run("cmake", "--install", os.environ["ROADWEAVE_BUILD"], "--prefix", cls.prefix)

    def complete(self, line):
        words = line.split(" ")
        script = self.prefix / "share/bash-completion/completions" / words[0]
        return run("bash", "-c", '. "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1));'
                   '"_$1" "$1" "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"', script, *words).split()

    def test_the_viewer_lies_where_the_program_looks(self):
        self.assertTrue((self.prefix / "bin/../share/roadweave/viewer/index.html").is_file())

    def test_bash_completes_commands_flags_and_choices(self):
        self.assertEqual(self.complete("roadweave ser"), ["serve"])
        self.assertEqual(self.complete("roadweave serve "), ["ingestion", "queue", "tiles"])
        self.assertEqual(self.complete("roadweave serve tiles --cache-m"), ["--cache-mb"])
        self.assertEqual(self.complete("roadweave work fusion --log-level w"), ["warning"])
        self.assertEqual(self.complete("roadweave up --data "), [])
        self.assertEqual(self.complete("roadweave-agent upload --unt"), ["--until-empty"])

    def test_each_command_has_a_page_with_all_its_flags(self):
        for program in ("roadweave", "roadweave-agent"):
            for command in self.complete(f"{program} "):
                page = self.prefix / f"share/man/man1/{program}-{command}.1"
                shown = subprocess.run(["groff", "-man", "-ww", "-Tascii", "-P-cbou", page], capture_output=True,
                                       text=True, check=True)
                self.assertEqual(shown.stderr, "")
                help_text = run(self.prefix / "bin" / program, command, "--help")
                flags = set(re.findall(r"^  (?:-\w,)?(--[\w-]+)", help_text, re.MULTILINE)) - {"--help"}
                self.assertLessEqual(flags, set(re.findall(r"--[\w-]+", shown.stdout)), page.name)

    def test_the_examples_name_real_settings(self):
        for example, command in (("server.env", ["up"]), ("worker.env", ["work", "odometry"])):
            text = (self.prefix / "share/doc/roadweave/examples" / example).read_text()
            known = re.findall(r"ROADWEAVE_\w+", run(self.prefix / "bin/roadweave", *command, "--help"))
            self.assertLessEqual(set(re.findall(r"(ROADWEAVE_\w+)=", text)), set(known))
