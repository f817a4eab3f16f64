package dev.caryatid.cli;

import static org.junit.jupiter.api.Assumptions.assumeTrue;

import dev.caryatid.fixtures.Program;
import dev.caryatid.fixtures.Programs;
import java.io.IOException;
import java.util.List;
import java.util.stream.Stream;

/**
 * Machines on one switch, each a network namespace with no way out. A namespace lasts as long as
 * the process that holds it, so all of them end with the test's programs.
 */
final class Lab {
  private static final boolean ROOT = System.getProperty("user.name").equals("root");

  private final Programs programs;
  private final Machine hub;
  private int machines;

  /** Skips the test where the system gives this user no namespaces. */
  Lab(Programs programs) throws IOException, InterruptedException {
    this.programs = programs;
    List<String> unshare =
        ROOT ? List.of("unshare", "--net") : List.of("unshare", "--map-root-user", "--net");
    String probe =
        String.join(" ", unshare) + " sh -c 'ip link add br0 type bridge && nft list ruleset'";
    assumeTrue(
        new ProcessBuilder("sh", "-c", probe).start().waitFor() == 0,
        "these tests need network namespaces, iproute2 and nftables");
    hub = new Machine(unshare);
    hub.run("ip link add br0 type bridge; ip link set br0 up");
  }

  /** Adds a machine whose {@code eth0} has these addresses, and a link-local one. */
  Machine machine(String... addresses) {
    Machine machine = hub.plugIn("br0");
    for (String address : addresses) {
      machine.run("ip addr add " + address + " dev eth0");
    }
    return machine;
  }

  /** Adds a machine behind a router that translates its address to {@code outer}. */
  Machine behindNat(String outer) {
    Machine router = machine(outer);
    router.run(
        """
        ip link add lan type bridge; ip addr add 192.168.1.1/24 dev lan; ip link set lan up
        echo 1 > /proc/sys/net/ipv4/ip_forward
        nft 'table ip nat { chain out { type nat hook postrouting priority 100; oifname "eth0" masquerade; }; }'
        """);
    Machine machine = router.plugIn("lan");
    machine.run("ip addr add 192.168.1.2/24 dev eth0; ip route add default via 192.168.1.1");
    return machine;
  }

  final class Machine {
    private final long holder;

    private Machine(List<String> unshare) {
      Program holding =
          start(unshare, "sh", "-c", "ip link set lo up && echo ready && exec sleep 900");
      holder = holding.awaitReady().pid();
    }

    private Machine plugIn(String bridge) {
      var machine =
          new Machine(Stream.concat(enter().stream(), Stream.of("unshare", "--net")).toList());
      machine.run("echo 0 > /proc/sys/net/ipv6/conf/default/accept_dad");
      String port = "port" + machines++;
      run(
          "ip link add %s type veth peer name eth0 netns %d; ip link set %s master %s up"
              .formatted(port, machine.holder, port, bridge));
      machine.run("ip link set eth0 up");
      return machine;
    }

    private List<String> enter() {
      String target = "--target=" + holder;
      return ROOT
          ? List.of("nsenter", target, "--net")
          : List.of("nsenter", target, "--user", "--preserve-credentials", "--net");
    }

    void run(String script) {
      start(enter(), "sh", "-ec", script).awaitExit(0);
    }

    /** Drops the packets that come in and match an nftables expression. */
    void drop(String packets) {
      run(
          "nft 'table inet wall { chain in { type filter hook input priority 0; "
              + packets
              + " drop; }; }'");
    }

    Program caryatid(Object... arguments) {
      return start(
          Stream.concat(enter().stream(), Stream.of(Programs.CHECKOUT + "/bin/caryatid")).toList(),
          arguments);
    }

    private Program start(List<String> prefix, Object... arguments) {
      Object[] rest = Stream.concat(prefix.stream().skip(1), Stream.of(arguments)).toArray();
      return programs.command(prefix.getFirst(), rest).start();
    }
  }
}
