"""The Nowmap application. Its public interface is the `nowmap` command and the pages' URLs."""
