# Puts tllvm into KLEE's image. It has never been built.
# After `npm run dist`:  docker build -f examples/klee.Dockerfile -t klee-tllvm downloads
FROM klee/klee:3.2
COPY tllvm_*_amd64.deb /tmp/tllvm.deb
# dpkg installs no recommended package, so KLEE's own LLVM stays the only one.
RUN sudo dpkg --install /tmp/tllvm.deb
ENV LLVM_COMPILER_PATH=/tmp/llvm-160-install_O_D_A/bin
RUN gsanity-check
