package dev.caryatid.p2p.host;

import static org.assertj.core.api.Assertions.assertThat;

import dev.caryatid.p2p.Multiaddr;
import dev.caryatid.p2p.PeerId;
import java.nio.ByteBuffer;
import java.util.List;
import org.junit.jupiter.api.Test;

class AddressBookTest {
  private final AddressBook book = new AddressBook();

  /** A SHA-256 multihash whose digest starts with the number. */
  private static PeerId peer(int number) {
    return PeerId.fromBytes(
        ByteBuffer.allocate(34).putShort((short) 0x1220).putInt(number).array());
  }

  private static Multiaddr address(int port) {
    return Multiaddr.parse("/ip4/127.0.0.1/udp/" + port + "/quic-v1");
  }

  @Test
  void aFullBookForgetsThePeerUsedLongestAgo() {
    for (int n = 0; n < 8192; n++) {
      book.add(peer(n), List.of(address(1)));
    }
    assertThat(book.get(peer(0))).containsExactly(address(1));

    book.add(peer(8192), List.of(address(1)));

    assertThat(book.get(peer(0))).containsExactly(address(1));
    assertThat(book.get(peer(1))).isEmpty();
  }

  @Test
  void hearsayIsBoundedAndCannotDisplaceAnAddressThatWorked() {
    book.dialled(peer(0), address(1));

    for (int port = 2; port <= 100; port++) {
      book.add(peer(0), List.of(address(port)));
    }

    assertThat(book.get(peer(0)))
        .startsWith(address(1), address(100))
        .hasSize(1 + AddressBook.MAX_ADDRESSES);
  }
}
