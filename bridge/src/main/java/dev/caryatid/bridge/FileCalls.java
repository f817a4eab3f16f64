package dev.caryatid.bridge;

import com.google.protobuf.ByteString;
import dev.caryatid.bridge.proto.Messages;
import dev.caryatid.p2p.FileId;
import dev.caryatid.p2p.FileTransfer;
import io.vertx.grpc.common.GrpcStatus;
import java.io.IOException;
import java.io.InputStream;
import java.nio.file.Path;
import java.util.HexFormat;
import java.util.concurrent.atomic.AtomicLong;
import org.jspecify.annotations.Nullable;

/** The gRPC calls of file transfer, which name files in the shared folder. */
record FileCalls(FileTransfer files, @Nullable SharedFolder shared) {
  Messages.CID publish(Messages.FilePath path) {
    try (InputStream content = folder().open(path.getPath())) {
      FileId id = files.publish(content);
      return Messages.CID
          .newBuilder()
          .setHash(ByteString.fromHex(id.sha256()))
          .setId(Messages.ID.newBuilder().setUlid(id.ulid()))
          .build();
    } catch (IOException e) {
      throw new Refusal(GrpcStatus.FAILED_PRECONDITION, "cannot read the file: " + e);
    }
  }

  Messages.FilePath get(Messages.CID id) {
    return download(id, (bytes, total) -> {});
  }

  void getWithProgress(Messages.CID id, Replies replies) throws InterruptedException {
    replies.begin();
    var told = new AtomicLong(-1);
    Messages.FilePath path =
        download(
            id,
            (bytes, total) -> {
              long percent = bytes * 100 / total;
              if (told.getAndSet(percent) != percent) {
                tell(replies, percent);
              }
            });
    replies.send(Messages.DownloadEvent.newBuilder().setReady(path).build());
  }

  private static void tell(Replies replies, long percent) {
    try {
      replies.send(Messages.DownloadEvent.newBuilder().setProgress(percent).build());
    } catch (InterruptedException e) {
      throw Refusal.of(e);
    }
  }

  private Messages.FilePath download(Messages.CID asked, FileTransfer.Progress progress) {
    var id =
        new FileId(
            asked.getId().getUlid(), HexFormat.of().formatHex(asked.getHash().toByteArray()));
    Path target = folder().pathOf(id);
    try {
      files.download(id, target, progress);
      return Messages.FilePath.newBuilder().setPath(target.toString()).build();
    } catch (IOException e) {
      throw new Refusal(GrpcStatus.FAILED_PRECONDITION, "cannot write to the shared folder: " + e);
    }
  }

  private SharedFolder folder() {
    if (shared == null) {
      throw new Refusal(
          GrpcStatus.FAILED_PRECONDITION,
          "the bridge has no shared folder; set shared-dir, or pass --shared-dir");
    }
    return shared;
  }
}
