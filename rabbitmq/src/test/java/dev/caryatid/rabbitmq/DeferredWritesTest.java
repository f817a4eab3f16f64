package dev.caryatid.rabbitmq;

import static dev.caryatid.rabbitmq.Rig.eventually;
import static org.assertj.core.api.Assertions.assertThat;

import com.rabbitmq.client.AMQP;
import com.rabbitmq.client.impl.Frame;
import com.rabbitmq.client.impl.FrameHandler;
import java.lang.reflect.Proxy;
import java.util.List;
import java.util.concurrent.Callable;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.FutureTask;
import org.junit.jupiter.api.Test;

class DeferredWritesTest {
  private final List<String> calls = new CopyOnWriteArrayList<>();
  private final FrameFilter frames =
      new FrameFilter(
          (FrameHandler)
              Proxy.newProxyInstance(
                  getClass().getClassLoader(),
                  new Class<?>[] {FrameHandler.class},
                  (proxy, method, arguments) -> {
                    calls.add(
                        (arguments[0] instanceof Frame frame ? frame.getChannel() : "flush")
                            + (Thread.currentThread().isVirtual() ? " on a virtual thread" : ""));
                    return null;
                  }),
          1000);

  private void writeOnVirtualThread(int channel, boolean flush) throws Exception {
    Callable<Void> write =
        () -> {
          frames.writeFrame(new Frame(AMQP.FRAME_METHOD, channel));
          if (flush) {
            frames.flush(null);
          }
          return null;
        };
    var task = new FutureTask<>(write);
    Thread.startVirtualThread(task);
    task.get();
  }

  @Test
  void noVirtualThreadTouchesTheSocketAndFramesKeepTheirOrder() throws Exception {
    writeOnVirtualThread(1, false);
    frames.writeFrame(new Frame(AMQP.FRAME_METHOD, 2));
    writeOnVirtualThread(3, true);
    eventually(() -> assertThat(calls).containsExactly("1", "2", "3", "flush"));
  }
}
