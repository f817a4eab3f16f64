package dev.caryatid.mesh.bus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.caryatid.fixtures.Programs;
import dev.caryatid.fixtures.UdpRelay;
import dev.caryatid.p2p.identity.Identity;
import java.io.IOException;
import org.junit.jupiter.api.RepeatedTest;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.extension.RegisterExtension;

class ReachTest {
  private static final String HIDDEN = "announce = '/ip4/127.0.0.1/tcp/1'";

  @RegisterExtension final Members members = new Members();

  @Test
  void membersThatMeetOverQuicTalkOverTcp() throws IOException {
    try (var quic = new UdpRelay()) {
      int port = Programs.freePort();
      String keys =
          quic.meshKeys().replaceAll("= ('.*')", "= [$1, '/ip4/127.0.0.1/tcp/" + port + "']");
      var first = members.start(keys, "");
      var second = members.start();
      first.bus().handle("ask", Integer.class, (topic, n) -> n);
      quic.lose(1);

      assertThat(second.bus().request("ask", 1, Integer.class)).isEqualTo(1);
      assertThat(members.log.lines()).noneMatch(line -> line.contains("fallen silent"));
    }
  }

  @RepeatedTest(5)
  void aHiddenMemberIsAskedToDialBack() {
    members.start();
    members.start(HIDDEN, "").bus().handle("ask", Integer.class, (topic, n) -> n);

    assertThat(members.start().bus().request("ask", 1, Integer.class)).isEqualTo(1);
  }

  @RepeatedTest(5)
  void twoHiddenMembersAreNamedAndFailAFlushUntilOneGoes() {
    members.start();
    var first = members.start(HIDDEN, "");
    var second = members.start(HIDDEN, "");
    String id = first.mesh().id().toString();

    assertThatThrownBy(() -> second.bus().flush()).hasMessageContainingAll(id, "loopback");
    members.log.awaitLine("WARN", "cannot reach member " + id);
    first.process().close();
    Members.eventually(() -> assertThatCode(() -> second.bus().flush()).doesNotThrowAnyException());
  }

  @Test
  void aFlushFailsWhileNoBootstrapPeerHasEverAnswered() {
    var lonely =
        members.start(
            "bootstrap = '/ip4/127.0.0.1/tcp/1/p2p/" + Identity.generate().peerId() + "'", "");

    assertThatThrownBy(() -> lonely.bus().flush())
        .hasMessageContaining("reached no bootstrap peer");
  }
}
