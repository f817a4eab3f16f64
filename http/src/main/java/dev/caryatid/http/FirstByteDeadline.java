package dev.caryatid.http;

import io.netty.channel.ChannelFutureListener;
import io.netty.channel.ChannelHandlerContext;
import io.netty.channel.ChannelInboundHandlerAdapter;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;
import org.jspecify.annotations.Nullable;

/** Closes a socket that says nothing at all. */
public final class FirstByteDeadline extends ChannelInboundHandlerAdapter {
  private static final int SECONDS = 10;

  private @Nullable Future<?> deadline;

  /** Creates the handler of one socket. */
  public FirstByteDeadline() {}

  @Override
  public void handlerAdded(ChannelHandlerContext context) {
    Runnable close =
        () -> context.close().addListener(ChannelFutureListener.FIRE_EXCEPTION_ON_FAILURE);
    deadline = context.executor().schedule(close, SECONDS, TimeUnit.SECONDS);
  }

  @Override
  public void channelRead(ChannelHandlerContext context, Object bytes) {
    context.fireChannelRead(bytes);
    if (!context.isRemoved()) {
      context.pipeline().remove(this);
    }
  }

  @Override
  public void handlerRemoved(ChannelHandlerContext context) {
    if (deadline != null) {
      deadline.cancel(false);
    }
  }
}
