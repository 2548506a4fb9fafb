"""tools/check-layers passes a small tree that keeps the rules, and names each way of breaking them."""
import pathlib
import subprocess
import tempfile
import unittest

RIGHT_TREE = {
    "cmake/released.cmake": 'set(MOVED_FOLDERS\n  "services/fusion  mapping/fusion")',
    "common/net/CMakeLists.txt": "",
    "common/net/address.h": "",
    "mapping/fusion/CMakeLists.txt": "",
    "mapping/fusion/fusion.h": '// No SELECT here.\nconst char* kAdvice = "select a drive";',
    "store/CMakeLists.txt": "roadweave_library(PUBLIC mapping_fusion)",
    "store/drives.h": '#include "mapping/fusion/fusion.h"\nconst char* kSql = "SELECT id FROM drives";',
    "client/export/export.h": '#include "mapping/fusion/fusion.h"',
    "client/upload/upload.h": '#include "common/net/address.h"',
    "services/rpc/server.h": "",
    "services/queue/queue.h": '#include "services/rpc/server.h"\n#include "store/drives.h"',
    "edge-agent/agent.h": '#include "client/upload/upload.h"',
    "tests/store/drives_test.cc": 'const char* kSql = "SELECT 1";',
    "tests/released/main.cc": '#include "services/fusion/fusion.h"',
}


def check(changes):
    with tempfile.TemporaryDirectory() as tree:
        for name, text in (RIGHT_TREE | changes).items():
            file = pathlib.Path(tree, name)
            file.parent.mkdir(parents=True, exist_ok=True)
            file.write_text(text)
        done = subprocess.run(["tools/check-layers", tree], capture_output=True, text=True)
    return done.returncode, done.stderr


class Layers(unittest.TestCase):
    def expect_fault(self, file, text, fault):
        status, faults = check({file: text})
        self.assertEqual((status, faults.count("\n")), (1, 1), faults)
        self.assertIn(fault, faults)

    def test_a_right_tree_passes(self):
        self.assertEqual(check({}), (0, ""))

    def test_an_include_against_the_arrows(self):
        self.expect_fault("common/geo/grid.cc", '\n#include "mapping/fusion/fusion.h"',
                          "common/geo/grid.cc:2: mapping/fusion/fusion.h: common/ may not use mapping/")
        self.expect_fault("client/export/a.cc", '#include "store/drives.h"', "client/ may not use store/")

    def test_a_link_against_the_arrows(self):
        self.expect_fault("mapping/fusion/CMakeLists.txt", "roadweave_library(PRIVATE store)", "may not use store/")

    def test_a_service_that_includes_another(self):
        self.expect_fault("services/tiles/a.cc", '#include "services/queue/queue.h"', "may not use another service")

    def test_an_agent_that_reaches_mapping(self):
        self.expect_fault("edge-agent/a.cc", '#include "mapping/fusion/fusion.h"', "edge-agent/ may not use mapping/")
        self.expect_fault("client/upload/a.cc", '#include "client/export/export.h"', "the agent reaches client/export")

    def test_a_socket_in_mapping(self):
        self.expect_fault("mapping/fusion/a.cc", '#include "common/net/address.h"', "opens no socket")
        self.expect_fault("mapping/fusion/a.cc", "#include <grpcpp/grpcpp.h>", "opens no socket")

    def test_a_released_name(self):
        self.expect_fault("tests/store/a.cc", '#include "services/fusion/fusion.h"', "is not in the tree")
        self.expect_fault("cli/CMakeLists.txt", "roadweave_program(a services_fusion)", "is not in the tree")

    def test_a_relative_include(self):
        self.expect_fault("store/drives.cc", '#include "drives.h"', "is not in the tree")

    def test_sql_outside_the_store(self):
        for text in ('Run("SELECT");', 'Run(R"sql(\n  UPDATE jobs\n  SET a = 1)sql");', 'sql += " WHERE id = $1";',
                     "void Read(const store::Row& row);"):
            self.expect_fault("services/queue/a.cc", text, "services/queue/a.cc:1: SQL")
        self.expect_fault("cli/a.sql", "", "only in store/")

    def test_a_seventeenth_library_in_common(self):
        sixteen = {f"common/library{index}/CMakeLists.txt": "" for index in range(15)}
        self.assertEqual(check(sixteen), (0, ""))
        status, faults = check(sixteen | {"common/net/more/CMakeLists.txt": ""})
        self.assertEqual(status, 1)
        self.assertIn("common/ has 17 libraries", faults)
