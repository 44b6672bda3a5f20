//===- Trampolines.cpp - The stubs' machine code --------------------------===//

#include "stubs/Trampolines.h"

#include <unwind.h>

using namespace xrel::stubs;

static_assert(StubCount == 1024 && offsetof(Registers, Floats) == 64 &&
              offsetof(Registers, Hidden) == 192 &&
              offsetof(Registers, Stack) == 200 &&
              offsetof(Registers, Return) == 208 &&
              offsetof(Registers, Number) == 216 &&
              offsetof(Registers, Results) == 224 && sizeof(Registers) == 240);

/// A landing pad would need the program's own unwinder to go on from it. So the
/// clean-up is done right here, while the unwinder looks at the frame.
extern "C" [[gnu::used]] _Unwind_Reason_Code
xrel_stub_personality(int, _Unwind_Action Actions, uint64_t,
                      _Unwind_Exception *, _Unwind_Context *) {
  if (Actions & _UA_CLEANUP_PHASE)
    Invocation::unwound();
  return _URC_CONTINUE_UNWIND;
}

#if defined(__x86_64__)
asm(R"(
  .pushsection .text
  .globl xrel_stubs, xrel_call_target
  .hidden xrel_stubs, xrel_call_target
  .type xrel_stubs, @function
  .type xrel_call_target, @function

  .balign 16
xrel_stubs:
  .cfi_startproc
  .set .Lnumber, 0
  .rept 1024
  endbr64
  movl $.Lnumber, %r11d
  jmp .Lenter
  .balign 16
  .set .Lnumber, .Lnumber + 1
  .endr
.Lenter:
  sub $248, %rsp
  .cfi_adjust_cfa_offset 248
  mov %rdi, 0(%rsp)
  mov %rsi, 8(%rsp)
  mov %rdx, 16(%rsp)
  mov %rcx, 24(%rsp)
  mov %r8, 32(%rsp)
  mov %r9, 40(%rsp)
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7
  movups %xmm\n, 64+16*\n(%rsp)
  .endr
  mov %rax, 192(%rsp)
  lea 256(%rsp), %rax
  mov %rax, 200(%rsp)
  mov 248(%rsp), %rax
  mov %rax, 208(%rsp)
  mov %r11, 216(%rsp)
  mov %rsp, %rdi
  call xrel_enter_stub
  mov 224(%rsp), %rax
  mov 232(%rsp), %rdx
  movups 64(%rsp), %xmm0
  movups 80(%rsp), %xmm1
  add $248, %rsp
  .cfi_adjust_cfa_offset -248
  ret
  .cfi_endproc
  .size xrel_stubs, . - xrel_stubs

xrel_call_target:
  .cfi_startproc
  .cfi_personality 0x1b, xrel_stub_personality
  push %rbp
  .cfi_adjust_cfa_offset 8
  .cfi_offset %rbp, -16
  mov %rsp, %rbp
  .cfi_def_cfa_register %rbp
  push %rbx
  .cfi_offset %rbx, -24
  mov %rdi, %rbx
  mov %rsi, %r11
  lea (,%rdx,8), %rax
  sub %rax, %rsp
  and $-16, %rsp
  mov 200(%rbx), %rsi
  jmp 2f
1:
  mov (%rsi,%rdx,8), %rax
  mov %rax, (%rsp,%rdx,8)
2:
  sub $1, %rdx
  jnc 1b
  mov 0(%rbx), %rdi
  mov 8(%rbx), %rsi
  mov 16(%rbx), %rdx
  mov 24(%rbx), %rcx
  mov 32(%rbx), %r8
  mov 40(%rbx), %r9
  .irp n, 0, 1, 2, 3, 4, 5, 6, 7
  movups 64+16*\n(%rbx), %xmm\n
  .endr
  mov 192(%rbx), %rax
  call *%r11
  mov %rax, 224(%rbx)
  mov %rdx, 232(%rbx)
  movups %xmm0, 64(%rbx)
  movups %xmm1, 80(%rbx)
  mov -8(%rbp), %rbx
  leave
  .cfi_def_cfa %rsp, 8
  ret
  .cfi_endproc
  .size xrel_call_target, . - xrel_call_target
  .popsection
)");
#elif defined(__aarch64__)
// `hint 34` is `bti c`, which older assemblers do not know.
asm(R"(
  .pushsection .text
  .globl xrel_stubs, xrel_call_target
  .hidden xrel_stubs, xrel_call_target
  .type xrel_stubs, %function
  .type xrel_call_target, %function

  .balign 16
xrel_stubs:
  .cfi_startproc
  .set .Lnumber, 0
  .rept 1024
  hint 34
  mov x17, .Lnumber
  b .Lenter
  nop
  .set .Lnumber, .Lnumber + 1
  .endr
.Lenter:
  stp x29, x30, [sp, -256]!
  .cfi_def_cfa_offset 256
  .cfi_offset x29, -256
  .cfi_offset x30, -248
  mov x29, sp
  add x9, sp, 16
  stp x0, x1, [x9]
  stp x2, x3, [x9, 16]
  stp x4, x5, [x9, 32]
  stp x6, x7, [x9, 48]
  stp q0, q1, [x9, 64]
  stp q2, q3, [x9, 96]
  stp q4, q5, [x9, 128]
  stp q6, q7, [x9, 160]
  add x10, sp, 256
  stp x8, x10, [x9, 192]
  stp x30, x17, [x9, 208]
  mov x0, x9
  bl xrel_enter_stub
  ldp x0, x1, [sp, 240]
  ldp q0, q1, [sp, 80]
  ldp q2, q3, [sp, 112]
  ldp x29, x30, [sp], 256
  .cfi_restore x29
  .cfi_restore x30
  .cfi_def_cfa_offset 0
  ret
  .cfi_endproc
  .size xrel_stubs, . - xrel_stubs

xrel_call_target:
  .cfi_startproc
  .cfi_personality 0x1b, xrel_stub_personality
  stp x29, x30, [sp, -32]!
  .cfi_def_cfa_offset 32
  .cfi_offset x29, -32
  .cfi_offset x30, -24
  mov x29, sp
  .cfi_def_cfa_register x29
  str x19, [sp, 16]
  .cfi_offset x19, -16
  mov x19, x0
  mov x16, x1
  sub x9, x29, x2, lsl 3
  and sp, x9, -16
  ldp x8, x10, [x19, 192]
  b 2f
1:
  ldr x9, [x10, x2, lsl 3]
  str x9, [sp, x2, lsl 3]
2:
  subs x2, x2, 1
  b.cs 1b
  ldp x0, x1, [x19]
  ldp x2, x3, [x19, 16]
  ldp x4, x5, [x19, 32]
  ldp x6, x7, [x19, 48]
  ldp q0, q1, [x19, 64]
  ldp q2, q3, [x19, 96]
  ldp q4, q5, [x19, 128]
  ldp q6, q7, [x19, 160]
  blr x16
  stp x0, x1, [x19, 224]
  stp q0, q1, [x19, 64]
  stp q2, q3, [x19, 96]
  mov sp, x29
  ldr x19, [sp, 16]
  ldp x29, x30, [sp], 32
  .cfi_restore x19
  .cfi_restore x29
  .cfi_restore x30
  .cfi_def_cfa sp, 0
  ret
  .cfi_endproc
  .size xrel_call_target, . - xrel_call_target
  .popsection
)");
#else
// No stub is ever given out.
const char xrel::stubs::xrel_stubs[StubCount * StubSize] = {};
void xrel::stubs::xrel_call_target(Registers *, void *, size_t) {}
#endif
