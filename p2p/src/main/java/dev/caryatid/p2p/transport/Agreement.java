package dev.caryatid.p2p.transport;

import static java.nio.charset.StandardCharsets.US_ASCII;

import dev.caryatid.p2p.wire.Varint;
import io.netty.buffer.ByteBuf;
import io.netty.channel.ChannelHandlerContext;
import io.netty.handler.codec.ByteToMessageDecoder;
import java.util.List;

/**
 * multistream-select 1.0 for one step of a connection, where we have one protocol to offer. Once
 * both sides agree, it adds the next step and leaves the pipeline, which passes on what it holds.
 */
final class Agreement extends ByteToMessageDecoder {
  private static final String HEADER = "/multistream/1.0.0\n";

  /** Other implementations propose a few protocols, each in a line of under 128 bytes. */
  private static final int MAX_LINES = 16;

  private final boolean dialler;
  private final String line;
  private final Session session;
  private final Runnable next;
  private int lines;

  Agreement(boolean dialler, String protocol, Session session, Runnable next) {
    this.dialler = dialler;
    this.line = protocol + "\n";
    this.session = session;
    this.next = next;
  }

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    say(context, dialler ? List.of(HEADER, line) : List.of(HEADER));
  }

  @Override
  protected void decode(ChannelHandlerContext context, ByteBuf in, List<Object> out) {
    int length = in.getByte(in.readerIndex());
    if (length <= 0 || lines >= MAX_LINES || (lines == 0 && length != HEADER.length())) {
      refuse(in, "it does not speak libp2p");
      return;
    }
    if (in.readableBytes() <= length) {
      return;
    }
    String heard = in.skipBytes(1).readCharSequence(length, US_ASCII).toString();
    if (lines++ == 0) {
      if (!heard.equals(HEADER)) {
        refuse(in, "it does not speak libp2p");
      }
    } else if (heard.equals(line)) {
      if (!dialler) {
        say(context, List.of(line));
      }
      next.run();
      context.pipeline().remove(this);
    } else if (dialler) {
      refuse(in, "it does not speak " + line.strip());
    } else {
      say(context, List.of("na\n"));
    }
  }

  private void refuse(ByteBuf in, String reason) {
    lines = MAX_LINES;
    in.skipBytes(in.readableBytes());
    session.close(reason);
  }

  private static void say(ChannelHandlerContext context, List<String> lines) {
    ByteBuf bytes = context.alloc().buffer();
    lines.forEach(text -> bytes.writeBytes(Varint.frame(text.getBytes(US_ASCII))));
    var unused = context.writeAndFlush(bytes, context.voidPromise());
  }
}
