package dev.caryatid.process.supervision;

import java.nio.file.AccessDeniedException;
import java.nio.file.DirectoryNotEmptyException;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.FileSystemException;
import java.nio.file.NoSuchFileException;
import java.nio.file.NotDirectoryException;

/** Words a file system's failure, whose own message is often only the path. */
public final class FileFaults {
  private FileFaults() {}

  /** Returns the path and what is wrong with it. */
  public static String describe(FileSystemException failure) {
    String cause =
        switch (failure) {
          case AccessDeniedException e -> "permission denied";
          case NoSuchFileException e -> "no such file or folder";
          case FileAlreadyExistsException e -> "a file is in the way";
          case NotDirectoryException e -> "not a folder";
          case DirectoryNotEmptyException e -> "the folder is not empty";
          default -> null;
        };
    return cause == null || failure.getReason() != null
        ? String.valueOf(failure.getMessage())
        : failure.getMessage() + ": " + cause;
  }
}
